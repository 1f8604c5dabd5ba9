import type { FieldMap, ObjectFieldBuilder } from '@pothos/core';
import { formatMac, macIn } from '@/core/values/mac';
import { isPrivateMac, makerOf } from '@/core/values/mac-makers';
import type { SchemaTypes } from '@/graphql/kit/builder';

/** What can be told from the MAC address of a row's station. */
export function stationFields<Row extends { station: string | null }>(
  t: ObjectFieldBuilder<SchemaTypes, Row>,
): FieldMap {
  const ofMac =
    <Value>(read: (digits: string) => Value) =>
    ({ station }: Row): Value | null => {
      const digits = macIn(station);
      return digits ? read(digits) : null;
    };
  return {
    stationMac: t.string({
      nullable: true,
      description: 'The MAC address of the station, spelt as those of hosts are.',
      resolve: ofMac(formatMac),
    }),
    stationMaker: t.string({
      nullable: true,
      description: 'Who the IEEE gave the MAC address of the station to.',
      resolve: ofMac(makerOf),
    }),
    stationIsPrivate: t.boolean({
      nullable: true,
      description: 'Whether that address is made up, as phones do. Null if the station is no MAC address.',
      resolve: ofMac(isPrivateMac),
    }),
  };
}
