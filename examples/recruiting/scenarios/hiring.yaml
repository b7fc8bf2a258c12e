# An application's way through the stages. Every company and person here is fictional.

callers:
  - {user: harry, org: acme, roles: [hiring-manager]}
  - {user: rita, org: acme, roles: [recruiter]}

setup:
  - {as: harry, post: jobs, name: job, body: {title: Welder, status: open}}
  - {as: rita, post: candidates, name: ada, body: {name: Ada Example, email: ada@example.com}}
  - {as: rita, post: applications, name: application, body: {jobId: $job, candidateId: $ada}}

scenarios:
  - name: Only a hiring manager advances, one stage at a time
    steps:
      - {as: rita, patch: applications/$application, body: {stage: hired}, expect: {code: GUARD_FIELD_PROTECTED}}
      - {as: rita, post: applications/$application/advance, body: {stage: screening}, expect: {code: ACCESS_ROLE_REQUIRED}}
      - as: harry
        post: applications/$application/advance
        body: {stage: offer}
        expect: {status: 409, body: {details: {current: applied, allowedTargets: [screening]}}}
      - {as: harry, post: applications/$application/advance, body: {stage: screening}, expect: {body: {stage: screening}}}

  - name: A rejected application is closed
    steps:
      - as: harry
        post: applications/$application/reject
        body: {reason: Position filled.}
        expect: {body: {stage: rejected, notes: Position filled., decidedAt: $any}}
      - {as: rita, patch: applications/$application, body: {notes: Reconsider?}, expect: {code: ACCESS_CONDITION_FAILED}}

  - name: A stale edit is refused
    steps:
      - {as: rita, get: applications/$application, save: {seen: headers.ETag}}
      - {as: harry, patch: applications/$application, body: {notes: Call on Monday.}}
      - as: rita
        patch: applications/$application
        headers: {If-Match: $seen}
        body: {notes: Call on Friday.}
        expect: {code: PRECONDITION_FAILED}
      - {as: rita, get: applications/$application, expect: {body: {notes: Call on Monday.}}}
