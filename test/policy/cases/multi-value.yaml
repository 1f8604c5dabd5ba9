# Tables 8-13 to 8-15 of the ACS user guide. NAS-Identifier picks the comparison.
configuration:
  users: [{ name: alice }]
  accessServices:
    - name: Default Network Access
      authorization:
        - name: string equals
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: string-equals }
              - { attribute: RADIUS.Filter-Id, operator: equals, other: RADIUS.Reply-Message }
        - name: string notEquals
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: string-notEquals }
              - { attribute: RADIUS.Filter-Id, operator: notEquals, other: RADIUS.Reply-Message }
        - name: string startsWith
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: string-startsWith }
              - { attribute: RADIUS.Filter-Id, operator: startsWith, other: RADIUS.Reply-Message }
        - name: string endsWith
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: string-endsWith }
              - { attribute: RADIUS.Filter-Id, operator: endsWith, other: RADIUS.Reply-Message }
        - name: string contains
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: string-contains }
              - { attribute: RADIUS.Filter-Id, operator: contains, other: RADIUS.Reply-Message }
        - name: string notContains
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: string-notContains }
              - { attribute: RADIUS.Filter-Id, operator: notContains, other: RADIUS.Reply-Message }
        - name: integer equals
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: integer-equals }
              - { attribute: RADIUS.NAS-Port, operator: equals, other: RADIUS.Port-Limit }
        - name: integer notEquals
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: integer-notEquals }
              - { attribute: RADIUS.NAS-Port, operator: notEquals, other: RADIUS.Port-Limit }
        - name: integer greaterThan
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: integer-greaterThan }
              - { attribute: RADIUS.NAS-Port, operator: greaterThan, other: RADIUS.Port-Limit }
        - name: integer lessThan
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: integer-lessThan }
              - { attribute: RADIUS.NAS-Port, operator: lessThan, other: RADIUS.Port-Limit }
        - name: address equals
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: address-equals }
              - { attribute: RADIUS.Framed-IP-Address, operator: equals, other: RADIUS.Login-IP-Host }
        - name: address notEquals
          condition:
            all:
              - { attribute: RADIUS.NAS-Identifier, operator: equals, value: address-notEquals }
              - { attribute: RADIUS.Framed-IP-Address, operator: notEquals, other: RADIUS.Login-IP-Host }
        - name: static
          condition: { attribute: RADIUS.Callback-Id, operator: equals, value: two }
        - { name: Default, permit: false }

cases:
  - name: Table 8-13, example 1
    user: alice
    radius: { NAS-Identifier: string-equals, Filter-Id: ["11"], Reply-Message: ["22", "11", "33"] }
    reply: Accept
  - name: Table 8-13, example 2
    user: alice
    radius: { NAS-Identifier: string-equals, Filter-Id: ["11"], Reply-Message: ["22", "44"] }
    reply: Reject
  - name: Table 8-13, example 3
    user: alice
    radius: { NAS-Identifier: string-notEquals, Filter-Id: ["11"], Reply-Message: ["22", "33", "44"] }
    reply: Accept
  - name: Table 8-13, example 4
    user: alice
    radius: { NAS-Identifier: string-notContains, Filter-Id: ["11"], Reply-Message: ["22", "11", "33"] }
    reply: Reject
  - name: Table 8-13, example 5
    user: alice
    radius: { NAS-Identifier: string-contains, Filter-Id: ["123"], Reply-Message: ["12", "23"] }
    reply: Accept
  - name: Table 8-14, example 1
    user: alice
    radius: { NAS-Identifier: integer-equals, NAS-Port: [11, 22, 33], Port-Limit: [11] }
    reply: Accept
  - name: Table 8-14, example 2
    user: alice
    radius: { NAS-Identifier: integer-notEquals, NAS-Port: [11, 22, 33], Port-Limit: [11] }
    reply: Reject
  - name: Table 8-14, example 3
    user: alice
    radius: { NAS-Identifier: integer-greaterThan, NAS-Port: [11, 22, 33], Port-Limit: [11] }
    reply: Accept
  - name: Table 8-14, example 4
    user: alice
    radius: { NAS-Identifier: integer-lessThan, NAS-Port: [11, 22, 33], Port-Limit: [11] }
    reply: Reject
  - name: Table 8-15, one address in common
    user: alice
    radius:
      { NAS-Identifier: address-equals, Framed-IP-Address: [10.0.0.1, 10.0.0.2], Login-IP-Host: [10.0.0.2, 10.0.0.3] }
    reply: Accept
  - name: Table 8-15, not equal needs none in common
    user: alice
    radius:
      {
        NAS-Identifier: address-notEquals,
        Framed-IP-Address: [10.0.0.1, 10.0.0.2],
        Login-IP-Host: [10.0.0.2, 10.0.0.3],
      }
    reply: Reject
  - name: Table 8-15, none in common
    user: alice
    radius: { NAS-Identifier: address-notEquals, Framed-IP-Address: [10.0.0.1], Login-IP-Host: [10.0.0.2, 10.0.0.3] }
    reply: Accept
  - name: equal strings need every left value
    user: alice
    radius: { NAS-Identifier: string-equals, Filter-Id: ["11", "44"], Reply-Message: ["22", "11"] }
    reply: Reject
  - name: contains needs every right value
    user: alice
    radius: { NAS-Identifier: string-contains, Filter-Id: ["123"], Reply-Message: ["12", "45"] }
    reply: Reject
  - name: starts with every right value
    user: alice
    radius: { NAS-Identifier: string-startsWith, Filter-Id: ["x", "abc"], Reply-Message: ["a", "ab"] }
    reply: Accept
  - name: ends with only one of two
    user: alice
    radius: { NAS-Identifier: string-endsWith, Filter-Id: ["abc"], Reply-Message: ["c", "b"] }
    reply: Reject
  - name: an absent side is not even unequal
    user: alice
    radius: { NAS-Identifier: string-notEquals, Filter-Id: ["11"], Reply-Message: [] }
    reply: Reject
  - name: against a fixed value, one of several is enough
    user: alice
    radius: { Callback-Id: [one, two] }
    reply: Accept
