import type { AuthenticationStatus, Method, Tunnel } from '@/core/entities/policy-vocabulary';
import type { AttributeValues } from '@/core/fields/attributes';
import type { Protocol } from '@/core/log/results';
import type { CertificateFacts } from '@/core/pki/facts';
import type { RadiusAttribute } from '@/core/radius/attribute';
import type { Comparison, ValueKind } from '@/core/values/condition';

// What conditions can read.

export type Scalar = string | number | boolean | bigint;

/** An internal user or host, as policy sees them. */
export interface Identity {
  id: string;
  groupId: string;
  furtherGroupIds?: string[];
  attributes?: AttributeValues;
  hierarchyIds?: string[];
  technician?: boolean;
  /** The external store that checks a user's password. */
  passwordStoreId?: string;
  totpSecret?: string;
  /** Only a host has one. */
  mac?: string;
  wifiKey?: string;
}

/** What external stores know of someone: by the store's id, the values of each attribute. */
export type StoreFacts = Record<string, Map<string, string[]>>;

/** What a TACACS+ request asks for. */
export interface TacacsFacts {
  port: string;
  privilege: number;
  service?: string;
  protocol?: string;
  /** The command and its arguments, with single spaces between. */
  command?: string;
}

/** What a device says. Nothing in it is proved or decided. */
export interface PolicyRequest {
  readonly protocol: Protocol;
  readonly source: string;
  readonly device: { name: string; groupIds: string[]; vendor?: string } | null;
  readonly method: Method | 'EAP' | 'ACL download' | undefined;
  readonly tunnel?: Tunnel;
  /** Inside a tunnel, the inner name. */
  readonly name: string | undefined;
  readonly station: string | undefined;
  readonly tacacs?: TacacsFacts;
  /** The values of an attribute of a RADIUS request. EAP gives `name`, that of whoever logs in, as User-Name. */
  readonly radius?: (attribute: RadiusAttribute, name: string | undefined) => (string | number)[];
}

/** A client's certificate that was verified. */
export interface ClientCertificate {
  /** In base64. */
  der: string;
  facts: CertificateFacts;
  /** The accounts of Active Directory that it says it is for. */
  sids: string[];
  /** The internal user whom the built-in CA issued it to. */
  holder?: { id: string; name: string };
}

/** How a store spells a name that was typed otherwise. */
export interface Spelling {
  own: string;
  /** Other names that the store vouches for, such as CORP\alice. */
  fullNames: string[];
}

/** Who has logged in. Unless the status is PASSED there is nothing more: a wrong password must bring no group to bear. */
export interface Subject {
  readonly status: AuthenticationStatus;
  /** The name of the store that decided. */
  readonly store: string;
  readonly identity?: Identity;
  readonly facts?: StoreFacts;
  /** A store that gave attributes has the account as disabled, locked or expired. */
  readonly disabled?: boolean;
}

/** One run of the policy over a request: what its conditions read, and the trace that they leave. */
export class Evaluation {
  /** As it was typed, or as a certificate has it. */
  typedName: string | undefined;
  /** For the log and for replies. It is the typed name, unless that is another spelling of an internal user's. */
  name: string | undefined;
  spelling: Spelling | undefined;
  /** These three are for the tables from group mapping on. */
  subject: Subject | undefined;
  groupId: string | undefined;
  furtherGroupIds: string[] | undefined;
  /** Step codes, which `explainTrace` puts into words. */
  trace = '';
  /** Set by conditions as they run: the comparison that was tried last, and whether its attribute was absent. */
  clause = 0;

  constructor(
    readonly request: PolicyRequest,
    readonly now: number,
    readonly certificate?: ClientCertificate,
  ) {
    this.name = this.typedName = request.name;
  }
}

type Raw = string | number | boolean;

/** Undefined or an empty list when the attribute is absent. */
export type Reader = (evaluation: Evaluation) => Raw | Raw[] | undefined;

/** Something that conditions can test and results can copy. */
export interface PolicyAttribute {
  name: string;
  kind: ValueKind;
  /** The choices, or for an integer the names that some values have. */
  values?: ReadonlyMap<string, Raw>;
  /** Known only once the identity store has answered. */
  late?: boolean;
  /** An empty list is an answer, as "in no group" is. */
  complete?: boolean;
  /** The id of the entity that defines it. */
  origin?: string;
  /** For a group, the group and all above it. */
  read: Reader;
  /** In place of `read`, for a comparison with fixed values. */
  readFor?(comparison: Comparison): Reader;
}
