// No name or secret of a tenant's is ever written into these texts. Only addresses and ports are, and the rest are placeholders.

export const RADIUS_SECRET = '<RADIUS-SECRET>';
export const TACACS_SECRET = '<TACACS-SECRET>';

export interface Server {
  address: string;
  /** POSTERN1, POSTERN2 and so on. */
  name: string;
  family: 'ipv4' | 'ipv6';
  /** Accounting is at the next port. */
  radiusPort: number;
  tacacsPort: number;
}

export const USUAL_PORTS = { radiusPort: 1812, tacacsPort: 49 };

/** The words that name a server's RADIUS ports, each after `joint`. Nothing for the usual ones. */
export function radiusPorts({ radiusPort }: Server, authentication: string, accounting?: string, joint = ' '): string {
  if (radiusPort === USUAL_PORTS.radiusPort) return '';
  return ` ${authentication}${joint}${radiusPort}${accounting ? ` ${accounting}${joint}${radiusPort + 1}` : ''}`;
}

export function tacacsPort(server: Server, word = 'port'): string {
  return server.tacacsPort === USUAL_PORTS.tacacsPort ? '' : ` ${word} ${server.tacacsPort}`;
}

/** Such words as a line of their own, if there are any. */
export function lineOf(words: string, indent = ''): string[] {
  return words ? [indent + words.trim()] : [];
}

export interface Site {
  servers: [Server, ...Server[]];
  coaPort: number;
}

export type Section = (site: Site) => string[];

/** The configuration of one kind of device. What is left out, it does not have. */
export interface SetupWriter {
  /** What begins a comment. Null where there is only a web interface, so that the lines are steps. */
  comment: string | null;
  /** How to write a secret so that it stays text. */
  secrets: string;
  /** What no document of the vendor's was found for. */
  unconfirmed: string;
  maxServers?: number;
  common?: string[];
  /** The servers, which the three sections that follow refer to. */
  radius: Section;
  wired?: Section;
  wifi?: Section;
  radiusAdministration?: Section;
  tacacsAdministration?: Section;
}

export const ONE_WORD =
  'A secret must be one word, without quotes or question marks. If it is not, change it in Postern first.';
export const AS_IT_IS = 'Enter a secret just as it is, with no quotes.';

export const LAST_LINES =
  'Paste the rest in a session that has logged in through Postern. From then on every command needs a command set that permits it.';
export const EVERY_ACCEPT =
  'The device lets in whoever is accepted, so give these logins a rule that permits only administrators.';
