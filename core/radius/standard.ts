// Numbers from the IANA registries and the vendors' documentation. Each line is: number, name, type, flags, and after a
// colon the named values, which count up from the last number given.

const RFC = `
1 User-Name string
2 User-Password string hidden
3 CHAP-Password octets
4 NAS-IP-Address ipaddr
5 NAS-Port integer
6 Service-Type integer: 1=Login-User Framed-User Callback-Login-User Callback-Framed-User Outbound-User Administrative-User NAS-Prompt-User Authenticate-Only Callback-NAS-Prompt Call-Check Callback-Administrative 17=Authorize-Only
7 Framed-Protocol integer: 1=PPP SLIP ARAP
8 Framed-IP-Address ipaddr
9 Framed-IP-Netmask ipaddr
10 Framed-Routing integer: 0=None Broadcast Listen Broadcast-Listen
11 Filter-Id string
12 Framed-MTU integer
13 Framed-Compression integer: 0=None Van-Jacobson-TCP-IP
14 Login-IP-Host ipaddr
15 Login-Service integer: 0=Telnet Rlogin TCP-Clear
16 Login-TCP-Port integer
18 Reply-Message string
19 Callback-Number string
20 Callback-Id string
22 Framed-Route string
24 State octets
25 Class octets
27 Session-Timeout integer
28 Idle-Timeout integer
29 Termination-Action integer: 0=Default RADIUS-Request
30 Called-Station-Id string
31 Calling-Station-Id string
32 NAS-Identifier string
33 Proxy-State octets
40 Acct-Status-Type integer: 1=Start Stop Interim-Update 7=Accounting-On Accounting-Off
41 Acct-Delay-Time integer
42 Acct-Input-Octets integer
43 Acct-Output-Octets integer
44 Acct-Session-Id string
45 Acct-Authentic integer: 1=RADIUS Local Remote
46 Acct-Session-Time integer
47 Acct-Input-Packets integer
48 Acct-Output-Packets integer
49 Acct-Terminate-Cause integer: 1=User-Request Lost-Carrier Lost-Service Idle-Timeout Session-Timeout Admin-Reset Admin-Reboot Port-Error NAS-Error NAS-Request NAS-Reboot Port-Unneeded Port-Preempted Port-Suspended Service-Unavailable Callback User-Error Host-Request Supplicant-Restart Reauthentication-Failure Port-Reinit Port-Disabled
50 Acct-Multi-Session-Id string
51 Acct-Link-Count integer
52 Acct-Input-Gigawords integer
53 Acct-Output-Gigawords integer
55 Event-Timestamp date
56 Egress-VLANID integer
57 Ingress-Filters integer: 1=Enabled Disabled
58 Egress-VLAN-Name string
59 User-Priority-Table octets
60 CHAP-Challenge octets
61 NAS-Port-Type integer: 0=Async Sync ISDN 5=Virtual 15=Ethernet xDSL Cable Wireless-Other Wireless-802.11 32=PPPoEoE
62 Port-Limit integer
64 Tunnel-Type integer tagged: 1=PPTP L2F L2TP 9=ESP GRE 13=VLAN
65 Tunnel-Medium-Type integer tagged: 1=IPv4 IPv6 6=IEEE-802
66 Tunnel-Client-Endpoint string tagged
67 Tunnel-Server-Endpoint string tagged
68 Acct-Tunnel-Connection string
69 Tunnel-Password string tagged salted
75 Password-Retry integer
76 Prompt integer: 0=No-Echo Echo
77 Connect-Info string
79 EAP-Message octets
80 Message-Authenticator octets
81 Tunnel-Private-Group-Id string tagged
82 Tunnel-Assignment-Id string tagged
83 Tunnel-Preference integer tagged
85 Acct-Interim-Interval integer
87 NAS-Port-Id string
88 Framed-Pool string
89 Chargeable-User-Identity octets
90 Tunnel-Client-Auth-Id string tagged
91 Tunnel-Server-Auth-Id string tagged
92 NAS-Filter-Rule string
95 NAS-IPv6-Address ipv6addr
96 Framed-Interface-Id ifid
97 Framed-IPv6-Prefix ipv6prefix
98 Login-IPv6-Host ipv6addr
99 Framed-IPv6-Route string
100 Framed-IPv6-Pool string
101 Error-Cause integer: 201=Residual-Context-Removed 401=Unsupported-Attribute Missing-Attribute NAS-Identification-Mismatch Invalid-Request Unsupported-Service Unsupported-Extension Invalid-Attribute-Value 501=Administratively-Prohibited Proxy-Request-Not-Routable Session-Context-Not-Found Session-Context-Not-Removable Proxy-Processing-Error Resources-Unavailable Request-Initiated
102 EAP-Key-Name octets
123 Delegated-IPv6-Prefix ipv6prefix
126 Operator-Name string
136 Management-Privilege-Level integer
168 Framed-IPv6-Address ipv6addr
169 DNS-Server-IPv6-Address ipv6addr
170 Route-IPv6-Information ipv6prefix
171 Delegated-IPv6-Prefix-Pool string
172 Stateful-IPv6-Address-Pool string`;

const CISCO = `
1 Cisco-AVPair string
2 Cisco-NAS-Port string
250 Cisco-Account-Info string
251 Cisco-Service-Info string
252 Cisco-Command-Code string`;

const CISCO_WIRELESS = `
1 Airespace-Wlan-Id integer
2 Airespace-QOS-Level integer
5 Airespace-Interface-Name string
6 Airespace-ACL-Name string`;

const MICROSOFT = `
1 MS-CHAP-Response octets
2 MS-CHAP-Error string
4 MS-CHAP-CPW-2 octets
6 MS-CHAP-NT-Enc-PW octets
7 MS-MPPE-Encryption-Policy integer: 1=Encryption-Allowed Encryption-Required
8 MS-MPPE-Encryption-Types integer
10 MS-CHAP-Domain string
11 MS-CHAP-Challenge octets
12 MS-CHAP-MPPE-Keys octets hidden
16 MS-MPPE-Send-Key octets salted
17 MS-MPPE-Recv-Key octets salted
25 MS-CHAP2-Response octets
26 MS-CHAP2-Success octets
27 MS-CHAP2-CPW octets
28 MS-Primary-DNS-Server ipaddr
29 MS-Secondary-DNS-Server ipaddr
30 MS-Primary-NBNS-Server ipaddr
31 MS-Secondary-NBNS-Server ipaddr`;

const JUNIPER = `
1 Juniper-Local-User-Name string
2 Juniper-Allow-Commands string
3 Juniper-Deny-Commands string
4 Juniper-Allow-Configuration string
5 Juniper-Deny-Configuration string
8 Juniper-Interactive-Command string
9 Juniper-Configuration-Change string
10 Juniper-User-Permissions string
48 Juniper-Switching-Filter string
49 Juniper-VoIP-Vlan string
50 Juniper-CWA-Redirect string
52 Juniper-AV-Pair string`;

const ARUBA = `
1 Aruba-User-Role string
2 Aruba-User-Vlan integer
3 Aruba-Priv-Admin-User integer
4 Aruba-Admin-Role string
5 Aruba-Essid-Name string
6 Aruba-Location-Id string
7 Aruba-Port-Identifier string
9 Aruba-Named-User-Vlan string
10 Aruba-AP-Group string
12 Aruba-Device-Type string
36 Aruba-User-Group string
40 Aruba-Port-Bounce-Host integer
43 Aruba-Captive-Portal-URL string
44 Aruba-MPSK-Passphrase octets salted`;

const HPE = `
1 HP-Privilege-Level integer
2 HP-Command-String string
3 HP-Command-Exception integer
10 HP-Port-Client-Limit-Dot1x integer
11 HP-Port-Client-Limit-MA integer
23 HP-Port-Bounce-Host integer
24 HP-Captive-Portal-URL string
25 HP-User-Role string
46 HP-Bandwidth-Max-Ingress integer
48 HP-Bandwidth-Max-Egress integer
61 HP-Nas-Filter-Rule string
64 HP-Egress-VLANID integer
65 HP-Egress-VLAN-Name string`;

const FORTINET = `
1 Fortinet-Group-Name string
2 Fortinet-Client-IP-Address ipaddr
3 Fortinet-Vdom-Name string
5 Fortinet-Interface-Name string
6 Fortinet-Access-Profile string
7 Fortinet-SSID string
8 Fortinet-AP-Name string
42 Fortinet-Host-Port-AVPair string`;

const PALO_ALTO = `
1 PaloAlto-Admin-Role string
2 PaloAlto-Admin-Access-Domain string
3 PaloAlto-Panorama-Admin-Role string
4 PaloAlto-Panorama-Admin-Access-Domain string
5 PaloAlto-User-Group string
6 PaloAlto-User-Domain string
7 PaloAlto-Client-Source-IP string
8 PaloAlto-Client-OS string
9 PaloAlto-Client-Hostname string`;

const ARISTA = `
1 Arista-AVPair string
2 Arista-User-Priv-Level integer
3 Arista-User-Role string
4 Arista-CVP-Role string
5 Arista-Command string
9 Arista-PortFlap integer`;

const MIKROTIK = `
1 Mikrotik-Recv-Limit integer
2 Mikrotik-Xmit-Limit integer
3 Mikrotik-Group string
8 Mikrotik-Rate-Limit string
9 Mikrotik-Realm string
10 Mikrotik-Host-IP ipaddr
11 Mikrotik-Mark-Id string
17 Mikrotik-Total-Limit integer
19 Mikrotik-Address-List string
22 Mikrotik-Delegated-IPv6-Pool string
26 Mikrotik-Wireless-VLANID integer
30 Mikrotik-Switching-Filter string`;

export const STANDARD_TABLES: [vendorName: string, vendor: number, table: string][] = [
  ['', 0, RFC],
  ['Cisco', 9, CISCO],
  ['Airespace', 14179, CISCO_WIRELESS],
  ['Microsoft', 311, MICROSOFT],
  ['Juniper', 2636, JUNIPER],
  ['Aruba', 14823, ARUBA],
  ['HP', 11, HPE],
  ['Fortinet', 12356, FORTINET],
  ['PaloAlto', 25461, PALO_ALTO],
  ['Arista', 30065, ARISTA],
  ['Mikrotik', 14988, MIKROTIK],
];
