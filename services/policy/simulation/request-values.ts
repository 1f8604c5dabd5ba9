import { InputError } from '@/core/errors';
import type { Values } from '@/core/fields';
import { ARUBA_SSID, accessOf, PORT_TYPES, SHELL_SERVICES, ssidsOf } from '@/core/policy/connection';
import type { PolicyRequest } from '@/core/policy/evaluation';
import { SIMULATED_ACCESS, type simulationFields } from '@/core/policy/simulation';
import type { RadiusAttribute } from '@/core/radius/attribute';
import type { Dictionary } from '@/core/radius/dictionary';
import { decodeValue, encodeValue } from '@/core/radius/values';

/** The RADIUS attributes of a simulated request. Its SSID and connection replace those that say otherwise. */
export function requestValues(
  dictionary: Dictionary,
  request: Values<typeof simulationFields>,
): PolicyRequest['radius'] {
  const { name, station, ssid, requestAttributes } = request;
  let values: { name: string; value: string | number | undefined }[] = [];
  const read = (wanted: RadiusAttribute): (string | number)[] =>
    values.flatMap((each) => (each.name === wanted.name ? (each.value ?? []) : []));

  /** Each value goes through its encoding and back, so that it compares as it would on the wire. */
  function add(field: string, given: string, text: string, replaced: string[] = []): void {
    const attribute = dictionary.named(given);
    const bytes = attribute
      ? encodeValue(dictionary, attribute, text)
      : `No dictionary has an attribute called ${given}.`;
    if (!attribute || typeof bytes === 'string') throw InputError.of(field, String(bytes));
    values = values.filter((each) => !replaced.includes(each.name));
    values.push({ name: attribute.name, value: decodeValue(attribute, bytes) });
  }

  for (const [index, given] of requestAttributes.entries()) add(`requestAttributes.${index}`, given.name, given.value);
  add('name', 'User-Name', name);
  if (station) add('station', 'Calling-Station-Id', station);

  const joins = ssid !== null && !ssidsOf(read).includes(ssid);
  if (joins) add('ssid', 'Called-Station-Id', `00-00-00-00-00-00:${ssid}`, ['Called-Station-Id', ARUBA_SSID.name]);
  const access = request.access ? SIMULATED_ACCESS.values[request.access] : joins && 'Wireless';
  if (access && access !== accessOf(read)) {
    const replaced = ['NAS-Port-Type', 'Service-Type', 'Connect-Info'];
    if (access === 'Administration') add('access', 'Service-Type', `${SHELL_SERVICES[0]}`, replaced);
    else add('access', 'NAS-Port-Type', `${PORT_TYPES[access][0]}`, replaced);
  }
  return read;
}
