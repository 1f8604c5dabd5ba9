import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Catalog } from '@/core/policy/catalog';
import { Context, compileCondition } from '@/core/policy/compile-condition';
import { ACCESS_TYPES } from '@/core/policy/connection';
import { Evaluation } from '@/core/policy/evaluation';
import { POLICY_KINDS } from '@/core/policy/source';
import { inEarlierWords } from '@/core/sync/earlier-conditions';

const source = Object.fromEntries(POLICY_KINDS.map((kind) => [kind, new Map()]));
const context = new Context(source, new Catalog(source));
const some = (...values) => fc.constantFrom(...values);
const names = some('Staff', 'staff-2', 'a.b', 'x:y', '(');

const comparison = fc.oneof(
  fc.record({ attribute: some('Request.Access'), operator: some('equals', 'notEquals'), value: some(...ACCESS_TYPES) }),
  fc.record({
    attribute: some('request.access'),
    operator: some('in', 'notIn'),
    value: fc.subarray([...ACCESS_TYPES], { minLength: 1 }),
  }),
  fc.record({ attribute: some('Request.Access', 'Request.SSID'), operator: some('exists', 'notExists') }),
  fc.record({
    attribute: some('Request.SSID'),
    operator: some('equals', 'notEquals', 'startsWith', 'endsWith', 'contains', 'notContains'),
    value: names,
  }),
  fc.record({
    attribute: some('Request.SSID'),
    operator: some('in', 'notIn'),
    value: fc.array(names, { minLength: 1, maxLength: 3 }),
  }),
  fc.record({
    attribute: some('Request.SSID'),
    operator: some('matches'),
    value: some('sta.*', '^staff$', 'a.b|x:y', '[^s].*'),
  }),
);

const attributes = fc.record(
  {
    'NAS-Port-Type': some(0, 5, 15, 18, 19),
    'Service-Type': some(1, 2, 6, 7, 10),
    'Connect-Info': some('admin-login', 'vpn-ssl'),
    'Called-Station-Id': fc
      .tuple(
        some('02-00-00-00-00-AA:', '02:00:00:00:00:aa:', '0200.0000.00aa:', 'ap-1:', '0200000000aa'),
        fc.option(names, { nil: '' }),
      )
      .map((parts) => parts.join('')),
    'Aruba-Essid-Name': names,
  },
  { requiredKeys: [] },
);

test('an earlier agent is sent a condition that holds for the same requests, negated too', () => {
  const seen = new Set();
  const property = fc.property(comparison, fc.boolean(), fc.option(attributes), (given, negated, values) => {
    const request = values
      ? { protocol: 'RADIUS', radius: ({ name }) => [values[name] ?? []].flat() }
      : { protocol: 'TACACS', tacacs: { port: 'tty1', privilege: 1 } };
    const condition = negated ? { not: given } : given;
    const earlier = inEarlierWords(condition);
    const holds = (each) => compileCondition(each, context).test(new Evaluation(request, 0));
    expect(JSON.stringify(earlier)).not.toMatch(/request\.(access|ssid)/i);
    expect(holds(earlier)).toBe(holds(condition));
    seen.add(holds(condition));
  });
  fc.assert(property, { seed: 16, numRuns: 1500 });
  expect(seen.size).toBe(2);
});
