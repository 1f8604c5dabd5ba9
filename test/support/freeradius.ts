import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { launch } from './product';
import { scratchFolder, sparePort } from './scratch';
import { RADIUS_SECRET } from './site';
import { findProgram } from './tools';

/** `sections` gives the rest of the server for its port. The next port is free too. */
export async function startFreeRadiusWith(sections, secret) {
  const [folder, radiusPort] = [scratchFolder(), await sparePort()];
  const codes = ['ok', 'reject', 'handled'].map((code) => `always ${code} {\nrcode = ${code}\n}`).join('\n');
  const configuration = `
prefix = /usr
localstatedir = ${folder}
run_dir = ${folder}
logdir = ${folder}
libdir = /usr/lib/freeradius
security {
  reject_delay = 0
}
client local {
  ipaddr = 127.0.0.1
  secret = "${secret}"
}
modules {
  mschap {
  }
  ${codes}
}
server default {
  listen {
    type = auth
    ipaddr = 127.0.0.1
    port = ${radiusPort}
  }
  ${sections(radiusPort)}
}\n`;
  writeFileSync(join(folder, 'radiusd.conf'), configuration);
  const server = launch(['-X', '-d', folder], {}, { command: findProgram('freeradius') });
  await server.waitFor(/Ready to process requests/);
  return { server, radiusPort, radiusSecret: secret };
}

/** FreeRADIUS as a second opinion on MS-CHAP, and as a device that takes CoA. It knows no session called "gone". */
export async function startFreeRadius(password) {
  const sections = (port) => `
  listen {
    type = coa
    ipaddr = 127.0.0.1
    port = ${port + 1}
  }
  authorize {
    update control {
      Cleartext-Password := "${password}"
    }
    mschap
  }
  authenticate {
    mschap
  }
  recv-coa {
    if (&Acct-Session-Id == "gone") {
      update reply {
        Error-Cause := Session-Context-Not-Found
      }
      reject
    }
    ok
  }`;
  const started = await startFreeRadiusWith(sections, RADIUS_SECRET);
  return { ...started, coaPort: started.radiusPort + 1 };
}
