import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { DEBIAN_PYTHON } from './tools';

export const [PASS, FAIL] = [1, 2];

/** A TACACS+ client on Debian's Scapy, which is slow to load and so serves a whole suite. */
export function startScapy() {
  const child = spawn(DEBIAN_PYTHON, [join(import.meta.dirname, 'scapy_tacacs.py')], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();

  /** Sends the steps over one connection, and returns the replies. */
  async function send(site, steps) {
    child.stdin.write(`${JSON.stringify({ port: site.tacacsPort, key: site.tacacsSecret, tls: site.tls, steps })}\n`);
    return JSON.parse((await lines.next()).value);
  }

  /** Answers each question in turn, for as long as there are questions. */
  function dialogue(site, start, ...answers) {
    return send(site, [
      { kind: 'start', ...start },
      ...answers.map((text) => ({ kind: 'continue', flags: 0, user_msg: text })),
    ]);
  }

  return {
    send,
    dialogue,
    login: (site, user, ...answers) => dialogue(site, { user }, ...answers),
    changePassword: async (site, user, old, chosen) =>
      (await dialogue(site, { action: 2, user }, old, chosen, chosen)).at(-1),
    pap: async (site, user, data) => (await dialogue(site, { version: 193, authen_type: 2, user, data }))[0],
    enable: async (site, user, password, level = 15) =>
      (await dialogue(site, { authen_service: 2, priv_lvl: level, user }, password)).at(-1),
    authorize: async (site, user, ...args) => (await send(site, [{ kind: 'author', user, args }]))[0],
    stop: () => child.stdin.end(),
  };
}
