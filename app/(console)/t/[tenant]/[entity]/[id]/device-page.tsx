import type { ReactNode } from 'react';
import { RecentLogins, useRecentLogins } from '@/app/_components/recent-logins';
import type { Item } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { deviceActions } from '@/app/(console)/t/[tenant]/[entity]/device-actions';
import { clientCertificate } from '@/core/entities/certificates';
import { device } from '@/core/entities/device';
import { explainResult } from '@/core/log/results';
import { foldName } from '@/core/values/text';
import { type DetailProps, Frame, Missing, State, Summary } from './frame';
import { ItemChanges, Items, Sessions } from './sections';

function DeviceState({ item }: { item: Item }): ReactNode {
  const cures = deviceActions(useTenant(), item);
  const [last] = useRecentLogins({ device: String(item.name) }).data ?? [];
  if (!item.lastSeenAt && !last)
    return (
      <State color="orange" title="No agent has heard from it" cures={cures}>
        Point it at an agent, and check that it sends from one of the addresses below.
      </State>
    );
  if (last?.outcome === 'DROPPED')
    return (
      <State color="red" title={`Its last request was dropped: ${last.reason}`} cures={cures}>
        {explainResult(last.result).remedy}
      </State>
    );
  return <State color="teal" title="It reaches an agent" />;
}

export function DevicePage({ item, name }: DetailProps): ReactNode {
  if (!item) return <Missing definition={device} name={name} />;
  const protocols = [
    item.hasRadiusSecret && 'RADIUS',
    item.hasTacacsSecret && 'TACACS+',
    item.certificateName && 'TLS',
  ];
  const certificateName = item.certificateName as string | null;
  return (
    <Frame definition={device} item={item} title={name} about={String(item.description)}>
      <DeviceState item={item} />
      <Summary
        definition={device}
        item={item}
        names={['addresses', 'vendor', 'deviceGroupIds', 'lastSeenAt']}
        more={[['May use', protocols.filter(Boolean).join(', ')]]}
      />
      <RecentLogins filter={{ device: name }} without="Device" none="It has asked about no login." />
      <Sessions filter={{ device: name }} />
      {certificateName && (
        <Items
          title="Certificates"
          definition={clientCertificate}
          variables={{ search: certificateName }}
          keep={({ commonName }) => foldName(String(commonName)) === foldName(certificateName)}
        />
      )}
      <ItemChanges item={item} />
    </Frame>
  );
}
