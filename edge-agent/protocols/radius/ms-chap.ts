import { randomBytes } from 'node:crypto';
import { andThen, ask, type Eventually, Prompted, run, type Steps, wait } from '@/core/eventually';
import { authenticatorResponse, challengeHash, sessionKeys } from '@/edge-agent/codecs/crypto/chap';
import { msChapError } from '@/edge-agent/codecs/ms-chap-error';
import { encodeKeys, encodeVendorAttribute, vendorValues } from '@/edge-agent/codecs/radius/attributes';
import { Attribute, MICROSOFT, type RadiusPacket } from '@/edge-agent/codecs/radius/packet';
import { hidePassword } from '@/edge-agent/codecs/radius/user-password';
import { MalformedPacket } from '@/edge-agent/codecs/wire';
import { type Decision, isUndecided } from '@/edge-agent/login/decision';
import { Stall } from '@/edge-agent/login/dialogue';
import { hasProgress } from '@/edge-agent/login/progress';
import type { Credential } from '@/edge-agent/login/request';
import { RETRANSMISSION_TIME, stateOfFirst } from './challenges';
import type { Exchange, Verdict } from './exchange';

// RFC 2548.

const Type = {
  Error: 2,
  NewPassword: 6,
  EncryptionPolicy: 7,
  EncryptionTypes: 8,
  Challenge: 11,
  Keys: 12,
  Success: 26,
} as const;

/** The four attributes that answer a challenge, and where the parts of each lie. */
const LAYOUTS = [
  { type: 25, version: 2, length: 50, id: 0, peer: 2, response: 26, change: false },
  { type: 1, version: 1, length: 50, id: 0, peer: 0, response: 26, change: false },
  { type: 27, version: 2, length: 68, id: 1, peer: 18, response: 42, change: true },
  { type: 4, version: 1, length: 84, id: 1, peer: 0, response: 58, change: true },
] as const;

/** The new password comes in numbered pieces. */
function passwordBlock(packet: RadiusPacket): Buffer {
  const pieces = vendorValues(packet, MICROSOFT, Type.NewPassword).filter((piece) => piece.length > 4);
  pieces.sort((a, b) => a.readUInt16BE(2) - b.readUInt16BE(2));
  const block = Buffer.concat(pieces.map((piece) => piece.subarray(4)));
  if (block.length !== 516) throw new MalformedPacket(`Its new MS-CHAP password has ${block.length} bytes`);
  return block;
}

function* untilDecided({ aaa, request }: Exchange, credential: Credential): Steps<Decision> {
  for (;;) {
    const decision = yield* wait(aaa.decide(request, credential));
    if (!isUndecided(decision) || !hasProgress(credential)) return decision;
    yield* ask(new Stall(decision));
  }
}

/** A change works once. So if it is dropped after the store has made it, its retransmission goes on from there. */
function decideChange(exchange: Exchange, credential: Credential, proof: string): Eventually<Decision> {
  const { aaa, request, packet, challenges } = exchange;
  const state = stateOfFirst(packet, request);
  const open = challenges.take(state, request, proof, aaa.clock());
  if (open) exchange.request = open.request;
  return andThen(open ? open.login.answer(proof) : run(untilDecided(exchange, credential)), (login) => {
    if (!(login instanceof Prompted)) return login;
    const until = aaa.clock() + RETRANSMISSION_TIME;
    challenges.add(state, { request: exchange.request, login, until, dropped: proof }, aaa.clock());
    return (login.prompt as Stall).drop;
  });
}

/** Null when the request is not MS-CHAP. The LAN Manager response is never looked at. */
export function answerMsChap(exchange: Exchange): Eventually<Verdict> | null {
  const { aaa, request, packet, secret, attributes } = exchange;
  // A change may come with the response that was refused, so it is looked for first.
  const layout = LAYOUTS.findLast(({ type }) => vendorValues(packet, MICROSOFT, type).length > 0);
  if (!layout) return null;
  const { version } = layout;
  request.method = `MS-CHAPv${version}`;
  const answer = vendorValues(packet, MICROSOFT, layout.type)[0]!;
  const [sent] = vendorValues(packet, MICROSOFT, Type.Challenge);
  if (answer.length !== layout.length || sent?.length !== 8 * version)
    throw new MalformedPacket('Its MS-CHAP challenge or response has the wrong length');
  const response = answer.subarray(layout.response, layout.response + 24);
  const challenge =
    version === 1
      ? sent
      : challengeHash(answer.subarray(layout.peer, layout.peer + 16), sent, packet.values(Attribute.UserName)[0]!);

  const add = (type: number, value: Uint8Array): unknown =>
    attributes.push(encodeVendorAttribute(MICROSOFT, type, value));
  const addText = (type: number, text: string): unknown =>
    add(type, Buffer.concat([answer.subarray(layout.id, layout.id + 1), Buffer.from(text)]));

  function finish(decision: Decision): Decision {
    const { authenticator } = packet;
    if (decision.outcome !== 'PASSED') {
      // The device counts the retries. Each is a request of its own, with the challenge that is given here.
      const service = aaa.serviceFor(request);
      const mayRetry = !('result' in service) && service.msChapRetries > 0;
      addText(Type.Error, msChapError(decision.result, randomBytes(8 * version), mayRetry));
      return decision;
    }
    const key = decision.account.sessionKey;
    if (version === 1) add(Type.Keys, hidePassword(Buffer.concat([Buffer.alloc(8), key]), authenticator, secret));
    else {
      const { send, receive } = sessionKeys(key, response);
      addText(Type.Success, authenticatorResponse(key, challenge, response));
      attributes.push(...encodeKeys(send, receive, authenticator, secret));
    }
    // Encryption is allowed, with 128 bits. A profile may say otherwise.
    for (const [type, value] of [
      [Type.EncryptionPolicy, 1],
      [Type.EncryptionTypes, 4],
    ] as const) {
      if (
        !decision.granted.reply?.values.some(
          ({ attribute }) => attribute.vendor === MICROSOFT && attribute.path[0] === type,
        )
      )
        add(type, Uint8Array.of(0, 0, 0, value));
    }
    return decision;
  }

  const credential = { kind: 'msChap', challenge, response } as const;
  if (!layout.change) return andThen(aaa.decide(request, credential), finish);
  const change = { ...credential, block: passwordBlock(packet), oldHash: answer.subarray(2, 18) };
  return andThen(decideChange(exchange, { kind: 'change', change }, answer.toString('hex')), finish);
}
