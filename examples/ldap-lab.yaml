# Lets the users of test/labs/ldap-lab log in to the demo, after its internal users:
#   test/labs/ldap-lab /tmp/lab up
#   LDAP_CA="$(cat /tmp/lab/ca.pem)" LDAP_PASSWORD='User-Lab-1!' postern apply examples/ldap-lab.yaml --tenant acme

trustedCas:
  - name: LDAP lab CA
    certificate: ${LDAP_CA}

identityStores:
  - name: Lab
    type: LDAP
    host: 127.0.0.1
    port: 23389
    security: STARTTLS
    ca: LDAP lab CA
    bindDn: uid=reader,ou=people,dc=example,dc=test
    bindPassword: ${LDAP_PASSWORD}
    subjectBase: ou=people,dc=example,dc=test
    subjectClass: inetOrgPerson
    passwordChange: STANDARD
    groupBase: ou=groups,dc=example,dc=test
    groupClass: groupOfNames
    groupMapAttribute: member
    groupNameAttribute: cn
    nestedGroups: true
    groups: [netadmins, staff]
  - name: Internal users, then the lab
    type: SEQUENCE
    authenticationStores: [Internal users, Lab]

accessServices:
  - name: Default Network Access
    identity: &identity
      - { name: Default, identityStore: "Internal users, then the lab" }
    groupMapping: &mapping
      - name: Network admins of the lab
        condition: { attribute: Lab.ExternalGroups, operator: equals, value: netadmins }
        identityGroup: NetAdmins
  - name: Default Device Admin
    identity: *identity
    groupMapping: *mapping
