configuration:
  userAttributes: [{ name: Address, type: STRING }]
  users: [{ name: alice, attributes: { Address: 10.9.8.7 } }, { name: bob }]
  radiusDictionaries:
    - name: Odd formats
      content: |
        VENDOR USR 429 format=4,0
        VENDOR Lucent 4846 format=2,1
        VENDOR WiMAX 24757 format=1,1,c
        ATTRIBUTE USR-Last-Number-Dialed-Out 0x0066 string USR
        ATTRIBUTE Lucent-Max-Shared-Users 2 integer Lucent
        BEGIN-VENDOR WiMAX
        ATTRIBUTE WiMAX-Capability 1 tlv
        ATTRIBUTE WiMAX-Release 1.1 string
        END-VENDOR WiMAX
        ATTRIBUTE Extended-Attribute-1 241 extended
        ATTRIBUTE Response-Length 241.3 integer
  authorizationProfiles:
    - { name: Phone, vlan: voice, voiceVlan: true, sessionTimeout: 3600, reauthenticate: true, idleTimeout: 60 }
    - { name: Other VLAN, vlan: 99, filterId: second }
    - name: Tunnel
      secretValue: a tunnel secret of two blocks
      replyAttributes:
        - { name: Tunnel-Type, tag: 2, value: L2TP }
        - { name: Tunnel-Server-Endpoint, tag: 2, value: lns.example }
        - { name: Tunnel-Password, tag: 2 }
        - { name: Framed-IPv6-Prefix, value: "2001:db8::/48" }
    - name: Fixed address
      replyAttributes: [{ name: Framed-IP-Address, from: User.Address }]
    - name: Vendors
      replyAttributes:
        - { name: Juniper-Local-User-Name, value: ops }
        - { name: USR-Last-Number-Dialed-Out, value: "555" }
        - { name: Lucent-Max-Shared-Users, value: "3" }
        - { name: WiMAX-Release, value: "1.0" }
        - { name: Response-Length, value: "4096" }
  accessServices:
    - name: Default Network Access
      authorization:
        - name: Two profiles
          condition: { attribute: RADIUS.NAS-Port, operator: equals, value: 1 }
          authorizationProfiles: [Phone, Other VLAN]
        - name: Tunnel
          condition: { attribute: RADIUS.Tunnel-Private-Group-Id, operator: equals, value: hint }
          authorizationProfiles: [Tunnel]
        - name: Vendors
          condition: { attribute: RADIUS.WiMAX-Release, operator: exists }
          authorizationProfiles: [Vendors]
        - { name: Default, authorizationProfiles: [Fixed address] }

cases:
  - name: of two profiles the first sets the VLAN
    user: alice
    radius: { NAS-Port: 1 }
    reply: Accept
    returned:
      - Tunnel-Type:0 = VLAN
      - Tunnel-Medium-Type:0 = IEEE-802
      - Tunnel-Private-Group-Id:0 = "voice"
      - Cisco-AVPair = "device-traffic-class=voice"
      - Session-Timeout = 3600
      - Termination-Action = RADIUS-Request
      - Idle-Timeout = 60
      - Filter-Id = "second"
  - name: tagged and encrypted attributes
    user: alice
    radius: { Tunnel-Private-Group-Id: hint }
    reply: Accept
    returned:
      - Tunnel-Type:2 = L2TP
      - Tunnel-Server-Endpoint:2 = "lns.example"
      - Tunnel-Password:2 = "a tunnel secret of two blocks"
      - Framed-IPv6-Prefix = 2001:db8::/48
  - name: vendors' formats, nested and extended attributes
    user: alice
    radius: { WiMAX-Release: "2.0" }
    reply: Accept
    returned:
      - Juniper-Local-User-Name = "ops"
      - USR-Last-Number-Dialed-Out = "555"
      - Lucent-Max-Shared-Users = 3
      - WiMAX-Release = "1.0"
      - Response-Length = 4096
  - { name: a value from the user, user: alice, reply: Accept, returned: [Framed-IP-Address = 10.9.8.7] }
  - { name: a user without it is refused, user: bob, reply: Reject, result: RESULT_INCOMPLETE }
