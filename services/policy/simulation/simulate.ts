import { InputError, Refusal } from '@/core/errors';
import { finish, type Steps, wait } from '@/core/eventually';
import { parseCreate, type Values } from '@/core/fields';
import { type Explanation, type Outcome, RESULTS, type ResultCode } from '@/core/log/results';
import { factsOf, readCertificates } from '@/core/pki/certificate';
import { CERTIFICATE_FIELDS, type CertificateFacts } from '@/core/pki/facts';
import { readAttributes } from '@/core/policy/attribute-stores';
import { askedFor, type CommandVerdict, judgeCommand, normalizeCommand } from '@/core/policy/commands';
import { compilePolicy, type Policy } from '@/core/policy/compile';
import { actionOn, chooseStore, grantedResult, judgeSubject, STATUSES } from '@/core/policy/engine';
import { type ClientCertificate, Evaluation, type PolicyRequest } from '@/core/policy/evaluation';
import { chooseForwarding, judgeForwarded, notePartner, partnersOf } from '@/core/policy/forwarded';
import { forwardedName } from '@/core/policy/forwarding';
import { identify, type Search } from '@/core/policy/identify';
import { SIMULATED_METHODS, SIMULATED_TUNNEL, simulationFields } from '@/core/policy/simulation';
import { explainTrace, outlineOf, type Step } from '@/core/policy/trace';
import { addressFinder, addressNumber, firstAddress } from '@/core/values/ip';
import { formatMac, macIn } from '@/core/values/mac';
import { foldName } from '@/core/values/text';
import type { Tx } from '@/prisma/database';
import type { Device } from '@/prisma/generated/client';
import { reading } from '@/services/directory/certificates/authorities';
import { loadSource } from '@/services/entities/policy-source';
import { demand } from '@/services/platform/caller';
import { type TenantAccess, type TenantScope, viewTenant } from '@/services/platform/tenant-scope';
import { requestValues } from './request-values';
import { type StandIn, standIns } from './simulated-stores';

export interface Simulation extends Explanation {
  result: ResultCode;
  detail: string | null;
  returned: string | null;
  steps: Step[];
}

type Request = Values<typeof simulationFields>;

const ONLY_BY = { MAB: 'RADIUS', ASCII: 'TACACS', ENABLE: 'TACACS', AUTHORIZATION: 'TACACS' } as Record<
  string,
  string | undefined
>;

async function findDevice({ tx }: TenantScope, given: string): Promise<[Device | undefined, source: string]> {
  const devices = await tx.device.findMany();
  const number = addressNumber(given);
  if (number === null) {
    const device = devices.find(({ key }) => key === foldName(given));
    if (!device) throw InputError.of('device', 'This is neither the name of a device nor an address.', 'MISSING');
    return [device, firstAddress(device)];
  }
  return [addressFinder(devices)(number), given];
}

/** A serial number of the built-in CA is random, so no other CA's is the same. */
async function holderOf(
  tx: Tx,
  { SerialNumber: [serial = ''] }: CertificateFacts,
): Promise<ClientCertificate['holder']> {
  const issued = await tx.clientCertificate.findFirst({ where: { serial } });
  return issued?.userId && issued.userName ? { id: issued.userId, name: issued.userName } : undefined;
}

async function certificateOf(
  { tx }: TenantScope,
  { certificate, certificateValues, name }: Request,
): Promise<ClientCertificate> {
  if (!certificate) {
    const given = certificateValues.length > 0 ? certificateValues : [{ name: 'CommonName', value: name }];
    const stray = given.findIndex((part) => !(CERTIFICATE_FIELDS as readonly string[]).includes(part.name));
    if (stray >= 0)
      throw InputError.of(`certificateValues.${stray}`, `Choose among: ${CERTIFICATE_FIELDS.join(', ')}.`);
    const valuesOf = (field: string): string[] => given.flatMap((part) => (part.name === field ? part.value : []));
    const facts = Object.fromEntries(CERTIFICATE_FIELDS.map((field) => [field, valuesOf(field)])) as CertificateFacts;
    return { der: '', facts, sids: [], holder: await holderOf(tx, facts) };
  }
  const [given] = await reading('certificate', () => readCertificates(certificate));
  const facts = factsOf(given);
  return { der: given.raw.toString('base64'), facts, sids: [], holder: await holderOf(tx, facts) };
}

interface Ending {
  result: ResultCode;
  outcome?: Outcome;
  detail?: string;
  returned?: string;
}

/** Null for a request that is checked here. The first server stands in for all, and says what the password deserves. */
function forward(policy: Policy, evaluation: Evaluation, passwordCorrect: boolean): Ending | null {
  const service = chooseForwarding(policy, evaluation);
  if (!service) return null;
  const servers = partnersOf(service, evaluation);
  if ('result' in servers) return servers;
  notePartner(evaluation, service, servers[0]?.id ?? '', passwordCorrect ? 'accepted' : 'rejected');
  const { method, name = '' } = evaluation.request;
  const detail = `The server is not contacted. It would be sent the name ${forwardedName(service, method, name)}`;
  if (!passwordCorrect) return { result: 'PROXY_REJECTED', detail };
  const granted = judgeForwarded(evaluation, service);
  return 'result' in granted ? granted : { result: 'PROXY_PASSED', detail, returned: granted.returned };
}

/** The agent's stages, with stand-ins for its stores. */
function* decide(search: Search<StandIn>): Steps<Ending> {
  const { policy, evaluation } = search;
  const first = chooseStore(policy, evaluation);
  const found = 'result' in first ? first : yield* identify(search, first);
  if ('result' in found) return found;
  const { route, store, answer, identity, disabled } = yield* readAttributes(search, found);
  const { result, detail, facts } = answer;
  if (answer.status === 'changeNeeded') return { result, detail };
  const status = STATUSES[answer.status];
  const action = actionOn(evaluation, route, status);
  if (action !== 'CONTINUE') return { result, detail, outcome: action === 'DROP' ? 'DROPPED' : 'FAILED' };
  const subject = { status, store: store.record.name, ...(status === 'PASSED' && { identity, facts, disabled }) };
  const granted = judgeSubject(policy, evaluation, route, subject);
  if ('result' in granted) return { result: granted.result, detail: granted.detail ?? detail };
  return {
    result: grantedResult(evaluation.request, answer),
    detail: granted.detail ?? detail,
    returned: granted.returned,
  };
}

/** What an agent would answer, apart from session limits. It changes and logs nothing. */
export async function simulate(access: TenantAccess, input: Record<string, unknown>): Promise<Simulation> {
  demand(access.role, 'READ');
  const request = parseCreate(simulationFields, input);
  const { protocol, method, command, service, serviceProtocol, privilege } = request;
  if ((request.tunnel || method.startsWith('EAP') ? 'RADIUS' : (ONLY_BY[method] ?? protocol)) !== protocol)
    throw InputError.of('method', 'This method belongs to the other protocol.');
  const mac = method === 'MAB' ? macIn(request.name) : null;
  if (method === 'MAB' && !mac) throw InputError.of('name', 'MAC bypass needs a MAC address.');
  if (mac) request.station ??= request.name;

  return viewTenant(access, async (scope) => {
    const source = await loadSource(scope);
    const policy = compilePolicy(source);
    const [device, address] = await findDevice(scope, request.device);
    const facts = device
      ? { name: device.name, groupIds: device.deviceGroupIds, vendor: device.vendor ?? undefined }
      : null;
    const asked: PolicyRequest = {
      protocol,
      source: address,
      device: facts,
      method: SIMULATED_METHODS[method],
      name: mac ? formatMac(mac) : request.name,
      station: request.station ?? undefined,
      tunnel: request.tunnel ? SIMULATED_TUNNEL.values[request.tunnel] : undefined,
      radius: protocol === 'RADIUS' ? requestValues(policy.catalog.dictionary, request) : undefined,
      tacacs:
        protocol === 'RADIUS'
          ? undefined
          : {
              port: request.port ?? '',
              privilege,
              ...(method === 'AUTHORIZATION' &&
                askedFor(service, serviceProtocol ?? undefined, command ? [command] : [])),
            },
    };
    const evaluation = new Evaluation(
      asked,
      request.at ? Date.parse(request.at) : scope.now.getTime(),
      method === 'EAP_TLS' ? await certificateOf(scope, request) : undefined,
    );

    const unheard = device
      ? !device.certificateName &&
        !device[protocol === 'RADIUS' ? 'radiusSecret' : 'tacacsSecret'] &&
        'PROTOCOL_DISABLED'
      : 'UNKNOWN_DEVICE';
    const { finder, prove } = standIns(scope, source, evaluation, request);
    const search: Search<StandIn> = {
      policy,
      evaluation,
      finder,
      lookUp: false,
      prove: (person) => wait(prove(person)),
    };
    // A proxy sees neither the method nor the tunnel of EAP.
    const isEap = request.tunnel || method.startsWith('EAP');
    const outer = new Evaluation(isEap ? { ...asked, method: 'EAP', tunnel: undefined } : asked, evaluation.now);
    const forwarded = unheard ? null : forward(policy, outer, request.passwordCorrect);
    // No stand-in asks the user anything.
    const ending: Ending = unheard ? { result: unheard } : (forwarded ?? (await finish(decide(search), () => '')));
    const { result, outcome = RESULTS[result].outcome, detail = null, returned = null } = ending;
    const steps = explainTrace(outlineOf(policy, source), (forwarded ? outer : evaluation).trace);
    return { ...RESULTS[result], outcome, result, steps, detail, returned };
  });
}

export async function testCommand(access: TenantAccess, setIds: string[], command: string): Promise<CommandVerdict> {
  demand(access.role, 'READ');
  if (command.length > 2048 || setIds.length > 20)
    throw new Refusal('BAD_REQUEST', 'Give at most 20 sets, and a command of 2,048 characters.');
  const { commandSets } = compilePolicy(await viewTenant(access, loadSource));
  const sets = setIds.flatMap((id) => commandSets.get(id) ?? []);
  if (sets.length < setIds.length) throw new Refusal('NOT_FOUND', 'There is no such command set.');
  return judgeCommand(sets, normalizeCommand([command]));
}
