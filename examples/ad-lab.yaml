# Lets the accounts of test/labs/ad-lab log in to the demo, after its internal users. As root:
#   test/labs/ad-lab /tmp/ad up
#   test/labs/ad-lab /tmp/ad exec npm start
# Then, inside the lab as well:
#   echo 'Admin-Lab-1!' | postern ad join --tenant acme --domain corp.example.test --username administrator
#   postern apply examples/ad-lab.yaml --tenant acme

identityStores:
  - name: AD
    type: ACTIVE_DIRECTORY
    machineAuthentication: true
    dialInCheck: true
    domainGroups:
      - name: Staff
    storeAttributes:
      - { name: msRADIUSFramedIPAddress, type: IP_ADDRESS }
  - name: Internal users, then AD
    type: SEQUENCE
    authenticationStores: [Internal users, AD]

authorizationProfiles:
  - { name: Staff VLAN, vlan: 40 }
  - name: Static address
    replyAttributes:
      - { name: Framed-IP-Address, from: AD.msRADIUSFramedIPAddress }

accessServices:
  - name: Default Network Access
    identity:
      - { name: Default, identityStore: "Internal users, then AD" }
    authorization:
      # A profile refuses the login when a value that it copies is missing, so those who have one get rules of their own.
      - name: Staff with a static address
        condition:
          all:
            - &staff { attribute: AD.ExternalGroups, operator: equals, value: Staff }
            - &static { attribute: AD.msRADIUSFramedIPAddress, operator: exists }
        authorizationProfiles: [Staff VLAN, Static address]
      - name: Staff
        condition: *staff
        authorizationProfiles: [Staff VLAN]
      - name: Static address
        condition: *static
        authorizationProfiles: [Static address]
      - name: Any domain account
        condition: { attribute: Identity.Store, operator: equals, value: AD }
