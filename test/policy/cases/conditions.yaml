timeZone: Asia/Tokyo
configuration:
  userAttributes: [{ name: Department, type: STRING }, { name: Vip, type: BOOLEAN }]
  identityGroups: [{ path: Staff }, { path: "Staff:Night" }]
  deviceGroups: [{ path: "Location:Europe" }, { path: "Location:Europe:Oslo" }, { path: "Location:Euro" }]
  devices: [{ name: switch, deviceGroups: ["Location:Europe:Oslo"] }]
  users:
    - { name: alice, attributes: { Department: Sales, Vip: "true" }, hierarchies: ["Location:Euro", "Location:Europe"] }
    - { name: bob, hierarchies: ["Location:Euro"] }
    - { name: owl, identityGroup: "Staff:Night" }
  namedConditions:
    - name: Night shift
      condition:
        all:
          - { attribute: Time.OfDay, operator: between, value: ["22:00", "06:00"] }
          - not: { attribute: Time.Day, operator: in, value: [Saturday, Sunday] }
  accessServices:
    - name: Default Network Access
      exceptions:
        - { name: Watched, status: MONITOR, permit: false }
        - { name: Switched off, status: DISABLED, permit: false }
        - name: Blocked port
          condition: { attribute: RADIUS.NAS-Port-Id, operator: matches, value: "(a+)+b" }
          permit: false
      authorization:
        - name: Not in finance
          condition:
            all:
              - { attribute: RADIUS.NAS-Port, operator: equals, value: 1 }
              - not: { attribute: User.Department, operator: equals, value: Finance }
        - name: Own devices
          condition:
            all:
              - { attribute: RADIUS.NAS-Port, operator: equals, value: 2 }
              - { attribute: UserIsInManagementHierarchy, operator: equals, value: true }
        - name: Wireless in Europe
          condition:
            all:
              - { attribute: RADIUS.NAS-Port-Type, operator: equals, value: Wireless-802.11 }
              - { attribute: Device.Group, operator: in, value: ["Location:Europe"] }
              - any:
                  - { attribute: User.Vip, operator: equals, value: true }
                  - { attribute: RADIUS.Framed-IP-Address, operator: in, value: [10.1.0.0/16] }
        - name: Guest network
          condition: { attribute: RADIUS.Aruba-Essid-Name, operator: equals, value: guest }
        - name: Nights
          condition:
            all: [{ attribute: Identity.Group, operator: in, value: [Staff] }, { use: Night shift }]
        - { name: Default, permit: false }

cases:
  - name: a negation holds when the attribute is there
    user: alice
    radius: { NAS-Port: 1 }
    reply: Accept
    steps: ["Watched: Monitor only. It would have given: Deny access"]
  - { name: a missing attribute grants nothing by negation, user: bob, radius: { NAS-Port: 1 }, reply: Reject }
  - { name: an exception comes first, user: alice, radius: { NAS-Port: 1, NAS-Port-Id: aab }, reply: Reject }
  - name: a pattern that would hang a backtracking engine
    user: alice
    radius: { NAS-Port: 1, NAS-Port-Id: aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa }
    reply: Accept
  - { name: one of several hierarchies holds the device, user: alice, radius: { NAS-Port: 2 }, reply: Accept }
  - name: a hierarchy is compared by whole segments
    user: bob
    radius: { NAS-Port: 2 }
    reply: Reject
    steps: ["Own devices: Not true: UserIsInManagementHierarchy is true"]
  - { name: a boolean attribute, user: alice, radius: { NAS-Port-Type: Wireless-802.11 }, reply: Accept }
  - {
      name: inside a prefix,
      user: bob,
      radius: { NAS-Port-Type: Wireless-802.11, Framed-IP-Address: 10.1.255.1 },
      reply: Accept,
    }
  - {
      name: outside it,
      user: bob,
      radius: { NAS-Port-Type: Wireless-802.11, Framed-IP-Address: 10.2.0.1 },
      reply: Reject,
    }
  - { name: a vendor's attribute, user: bob, radius: { Aruba-Essid-Name: Guest }, reply: Accept }
  - { name: a minute early in the tenant's zone, user: owl, at: "2031-03-04T12:59Z", reply: Reject }
  - { name: a group below the one named, user: owl, at: "2031-03-04T13:00Z", reply: Accept }
  - { name: past midnight, user: owl, at: "2031-03-04T20:59Z", reply: Accept }
  - { name: Saturday there while it is Friday in UTC, user: owl, at: "2031-03-07T16:00Z", reply: Reject }
