# Made-up data for two companies. `apigen serve --dev` sends these requests to the API when the database is empty.
# Every company and person here is fictional.

callers:
  - {user: alice, org: acme, roles: [admin]}
  - {user: harry, org: acme, roles: [hiring-manager]}
  - {user: rita, org: acme, roles: [recruiter]}
  - {user: ivan, org: acme, roles: [interviewer]}
  - {user: gina, org: globex, roles: [admin]}
  - {user: rob, org: globex, roles: [recruiter]}

requests:
  # Acme
  - as: harry
    post: jobs
    name: engineer
    body:
      title: Rocket Skate Engineer
      department: Propulsion
      status: open
      salary: "128000.00"
      description: Design skates that also stop.
  - as: harry
    post: jobs
    name: tester
    body:
      title: Anvil Drop Tester
      department: Quality
      status: open
      salary: "74500.00"
      description: Outdoor work. A helmet is provided.
  - as: harry
    post: jobs
    name: painter
    body: {title: Tunnel Painter, department: Design, status: open, salary: "81000.00"}
  - {as: harry, post: jobs, body: {title: Head of Giant Magnets, department: Research, salary: "156000.00"}}
  - {as: harry, post: jobs, name: buyer, body: {title: Birdseed Buyer, department: Supply, status: closed}}
  - {as: harry, patch: jobs/$engineer, body: {salary: "134000.00"}}
  - {as: alice, delete: jobs/$buyer}

  - as: rita
    post: candidates
    name: ada
    body: {name: Ada Example, email: ada@example.com, phone: 202-555-0143, source: referral}
  - as: rita
    post: candidates
    name: sam
    body: {name: Sam Sample, email: sam@example.org, phone: 202-555-0178}
  - as: rita
    post: candidates
    name: pat
    body: {name: Pat Placeholder, email: pat@example.net, phone: 202-555-0112, source: agency}
  - as: rita
    post: candidates
    name: tess
    body: {name: Tess Testcase, email: tess@example.com, phone: 202-555-0190}
  - as: harry
    post: candidates
    name: mo
    body: {name: Mo Mockup, email: mo@example.org, source: referral}
  - as: harry
    post: candidates
    name: fay
    body: {name: Fay Fictional, email: fay@example.net, phone: 202-555-0165, source: agency}

  - {as: rita, post: applications, name: hired, body: {jobId: $tester, candidateId: $fay}}
  - {as: harry, post: applications/$hired/advance, body: {stage: screening}}
  - {as: harry, post: applications/$hired/advance, body: {stage: interview}}
  - {as: harry, post: applications/$hired/advance, body: {stage: offer}}
  - {as: harry, post: applications/$hired/advance, body: {stage: hired}}
  - {as: rita, post: applications, name: rejected, body: {jobId: $engineer, candidateId: $pat}}
  - {as: harry, post: applications/$rejected/reject, body: {reason: Prefers roller blades.}}
  - {as: rita, post: applications, body: {jobId: $painter, candidateId: $tess}}
  - {as: rita, post: applications, body: {jobId: $painter, candidateId: $mo, notes: Sent a very convincing portfolio.}}
  - {as: rita, post: applications, name: screened, body: {jobId: $tester, candidateId: $sam}}
  - {as: harry, post: applications/$screened/advance, body: {stage: screening}}
  - {as: rita, post: applications, name: interviewed, body: {jobId: $engineer, candidateId: $ada}}
  - {as: harry, post: applications/$interviewed/advance, body: {stage: screening}}
  - {as: rita, patch: applications/$interviewed, body: {notes: Has strong opinions about brakes.}}
  - {as: harry, post: applications/$interviewed/advance, body: {stage: interview}}

  - {as: ivan, post: notes, body: {candidateId: $ada, text: Solved the cliff-edge problem without looking down.}}
  - {as: alice, post: notes, body: {candidateId: $sam, text: Ask about the gap between anvils.}}

  # Globex. Ada has applied here too: an email address is unique only within one company.
  - as: gina
    post: jobs
    name: architect
    body: {title: Volcano Lair Architect, department: Facilities, status: open, salary: "143000.00"}
  - {as: gina, post: jobs, body: {title: Hammock Buyer, department: Supply, salary: "62000.00"}}
  - {as: rob, post: candidates, name: adaAtGlobex, body: {name: Ada Example, email: ada@example.com}}
  - as: rob
    post: candidates
    name: dee
    body: {name: Dee Demo, email: dee@example.org, phone: 202-555-0127, source: agency}
  - {as: rob, post: applications, body: {jobId: $architect, candidateId: $adaAtGlobex}}
  - {as: rob, post: applications, name: lair, body: {jobId: $architect, candidateId: $dee}}
  - {as: gina, post: applications/$lair/advance, body: {stage: screening}}
