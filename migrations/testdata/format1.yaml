# The config that format1.sql was made with. Neither file may change.
version: 1
name: format1
auth:
  roleHierarchy: [admin]
resources:
  regions:
    id: {generate: serial}
    fields:
      name: {type: text, required: true, unique: true}
    firewall: {exception: true, softDelete: false}
    guards: false
    access: &everything
      read: &admin {roles: [admin]}
      create: *admin
      update: *admin
      delete: *admin
  teams:
    id: {prefix: team}
    fields:
      name: {type: text, required: true}
    firewall: {organization: true}
    guards: false
    access: {<<: *everything, restore: *admin}
  people:
    id: {generate: uuid}
    audit: true
    fields:
      name: {type: text, required: true, column: full_name}
      email: {type: email, unique: true}
      site: {type: url}
      level: {type: enum, values: [junior, senior], default: junior, index: true}
      badge: {type: integer}
      rating: {type: number}
      salary: {type: decimal, scale: 2}
      remote: {type: boolean}
      seenAt: {type: timestamp}
      born: {type: date}
      extra: {type: json}
      regionId: {type: ref, to: regions}
      squadId: {type: ref, to: teams, onDelete: setNull}
    firewall: {organization: true, owner: true}
    guards: false
    access: {<<: *everything, history: *admin}
