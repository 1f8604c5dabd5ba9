configuration:
  identityGroups: [{ path: Guests }]
  users: [{ name: alice }, { name: off, enabled: false }]
  hosts: [{ mac: 02-00-00-00-00-01 }]
  authorizationProfiles: [{ name: Guest, filterId: guest }]
  accessServices:
    - { name: No PAP, allowPap: false }
    - name: Default Network Access
      identity:
        - name: Hosts
          condition: { attribute: Request.Method, operator: equals, value: MAB }
          identityStore: Internal hosts
          onNotFound: CONTINUE
        - name: Shut out
          condition: { attribute: Request.UserName, operator: matches, value: "root|admin" }
          identityStore: null
        - name: Lenient
          condition: { attribute: RADIUS.NAS-Port, operator: equals, value: 1 }
          identityStore: Internal users
          onFailed: CONTINUE
        - { name: Default, onNotFound: DROP }
      groupMapping:
        - name: Unknown hosts
          condition: { attribute: AuthenticationStatus, operator: equals, value: NOT_FOUND }
          identityGroup: Guests
      authorization:
        - name: Guests
          condition: { attribute: Identity.Group, operator: in, value: [Guests] }
          authorizationProfiles: [Guest]
        - name: Everyone
          condition: { attribute: Identity.Group, operator: in, value: [All Groups] }
        - { name: Default, permit: false }
  serviceSelection:
    - name: Strict port
      condition: { attribute: RADIUS.NAS-Port, operator: equals, value: 2 }
      targetService: No PAP
    - name: RADIUS
      condition: { attribute: Request.Protocol, operator: equals, value: RADIUS }
      targetService: Default Network Access
    - { name: TACACS+, status: DISABLED }

cases:
  - { name: a known host, mac: "020000000001", reply: Accept, result: HOST_PASSED }
  - name: an unknown host continues, and is mapped to the guests
    mac: "020000000002"
    reply: Accept
    returned: [Filter-Id = "guest"]
    result: ADMITTED_UNPROVEN
  - { name: an unknown user is dropped, user: nobody, reply: null, result: USER_NOT_FOUND }
  - { name: a disabled user is rejected, user: "off", reply: Reject, result: USER_DISABLED }
  - { name: an identity rule denies, user: ROOT, reply: Reject, result: DENIED_BY_IDENTITY_RULE }
  - name: a wrong password that continues brings no group with it
    user: alice
    password: wrong
    radius: { NAS-Port: 1 }
    reply: Reject
    result: DENIED_BY_POLICY
  - {
      name: the service forbids the method,
      user: alice,
      radius: { NAS-Port: 2 },
      reply: Reject,
      result: METHOD_NOT_ALLOWED,
    }
  - { name: no service is selected, user: alice, command: show version, reply: Fail, result: NO_SERVICE }
