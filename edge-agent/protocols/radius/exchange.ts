import { KEEPS_ALL, KEPT_ATTRIBUTES, KEPT_VENDOR_ATTRIBUTE, MAX_EVIDENCE } from '@/core/policy/evidence';
import type { SharedSecret } from '@/edge-agent/codecs/crypto/md5';
import type { RadiusPacket } from '@/edge-agent/codecs/radius/packet';
import type { AaaServer } from '@/edge-agent/login/aaa-server';
import type { DeviceRequest } from '@/edge-agent/login/request';
import type { Ending } from '@/edge-agent/login/request-log';
import type { Conversations } from '@/edge-agent/protocols/eap/conversations';
import type { Challenges } from './challenges';

/** What all of an agent's RADIUS ports share, since a device may go on with a dialogue at another of them. */
export interface RadiusService {
  aaa: AaaServer;
  challenges: Challenges;
  conversations: Conversations;
}

/** A packet whose origin was checked, with all that answering it takes. */
export interface Exchange extends RadiusService {
  /** That of the first packet, if this one goes on with a dialogue. */
  request: DeviceRequest;
  packet: RadiusPacket;
  secret: SharedSecret;
  /** What the method adds to the reply. */
  attributes: Uint8Array[];
}

/** An Access-Challenge decides nothing yet, so it is not logged. Nor is the silence that meets a repeated request. */
export type Verdict = Ending | 'CHALLENGE' | 'SILENCE';

const KEPT = Uint8Array.from({ length: 256 }, (_, type) => Number(KEPT_ATTRIBUTES.includes(type)));

/** For the log. */
export function keepEvidence({ request, packet }: Exchange): void {
  request.keptAttributes = KEEPS_ALL + (packet.excerpt(KEPT, KEPT_VENDOR_ATTRIBUTE, MAX_EVIDENCE / 2) ?? '');
}
