configuration:
  users: [{ name: alice }, { name: bob }, { name: off, enabled: false }]
  shellProfiles:
    - name: Operator
      defaultPrivilege: 5
      maxPrivilege: 7
      idleTime: 10
      pairs:
        - { service: shell, name: "shell:roles", value: network-operator, optional: true }
        - { service: junos-exec, name: local-user-name, value: ops }
        - { service: ppp, protocol: ip, name: addr, value: 10.0.0.9 }
  commandSets:
    - name: Looking
      commands:
        - { grant: DENY, command: show, arguments: "running-config.*" }
        - { grant: PERMIT, command: "sh*" }
        - { grant: PERMIT, command: clear, arguments: "counters|arp" }
        - { grant: DENY, command: ping }
        - { grant: PERMIT, command: reload }
        - { grant: DENY_ALWAYS, command: show, arguments: "tech.*" }
    - name: Extra
      commands: [{ grant: PERMIT, command: ping }, { grant: DENY_ALWAYS, command: reload }]
  accessServices:
    - name: Default Device Admin
      authorization:
        - name: Operators
          condition: { attribute: Request.UserName, operator: in, value: [alice, "off"] }
          shellProfile: Operator
          commandSets: [Looking, Extra]

cases:
  - name: a shell start
    user: alice
    tacacs: [service=shell, cmd=]
    reply: Pass
    returned: [priv-lvl=5, idletime=10, "shell:roles*network-operator"]
  - name: a start with cmd*, and a level of the device's that is overridden
    user: alice
    tacacs: [service=shell, cmd*, priv-lvl=15]
    reply: Replace
    returned: [service=shell, cmd*, priv-lvl=5, idletime=10, "shell:roles*network-operator"]
  - { name: Junos, user: alice, tacacs: [service=junos-exec], reply: Pass, returned: [local-user-name=ops] }
  - { name: PPP with IP, user: alice, tacacs: [service=ppp, protocol=ip], reply: Pass, returned: [addr=10.0.0.9] }
  - {
      name: PPP with another protocol,
      user: alice,
      tacacs: [service=ppp, protocol=ipx],
      reply: Fail,
      result: SERVICE_DENIED,
    }
  - { name: a glob ignores case, user: alice, command: SHOW version, reply: Pass, result: COMMAND_PERMITTED }
  - {
      name: the first match decides,
      user: alice,
      command: show running-config all,
      reply: Fail,
      result: COMMAND_DENIED,
    }
  - { name: deny always beats an earlier permit, user: alice, command: show tech-support, reply: Fail }
  - { name: the ending is dropped, user: alice, command: clear arp, reply: Pass }
  - { name: alternatives are anchored, user: alice, command: clear counters all, reply: Fail }
  - { name: across sets permit beats deny, user: alice, command: ping 10.0.0.1, reply: Pass }
  - { name: across sets deny always beats permit, user: alice, command: reload, reply: Fail }
  - { name: an unmatched command, user: alice, command: configure terminal, reply: Fail }
  - { name: a disabled user runs nothing, user: "off", command: show version, reply: Fail, result: USER_DISABLED }
  - {
      name: the default rule gives level 1,
      user: bob,
      tacacs: [service=shell, cmd=],
      reply: Pass,
      returned: [priv-lvl=1],
    }
  - { name: and no command, user: bob, command: show version, reply: Fail }
  - { name: enable up to the maximum, user: alice, enable: 7, reply: Pass }
  - { name: and not above, user: alice, enable: 8, reply: Fail, result: PRIVILEGE_TOO_HIGH }
