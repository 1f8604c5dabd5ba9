import { Alert, Button, Code, Group, Input, SegmentedControl, Select, Stack, TagsInput, Text } from '@mantine/core';
import { modals } from '@mantine/modals';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Copyable } from '@/app/_components/form/dialogs';
import type { RowAction } from '@/app/_components/list/list-table';
import { WaitForLogin, workedFor } from '@/app/_components/wait-for-login';
import { graphql, request } from '@/app/_lib/api';
import type { Item } from '@/app/_lib/entity-api';
import type { CurrentTenant } from '@/app/_lib/session';
import { purposesOf, SETUP_PURPOSE, type SetupPurpose } from '@/core/devices/setups';
import { RADIUS_SECRET, TACACS_SECRET } from '@/core/devices/setups/writer';
import { VENDOR, type Vendor } from '@/core/devices/vendors';

const SETUP = graphql(`
  query DeviceSetup($slug: String!, $deviceId: ID!, $platform: Platform, $purpose: SetupPurpose, $servers: [String!]) {
    tenant(slug: $slug) { deviceSetup(deviceId: $deviceId, platform: $platform, purpose: $purpose, servers: $servers) }
  }
`);

const SERVERS = graphql(
  'query NearestAgents($slug: String!, $id: ID!) { tenant(slug: $slug) { device(id: $id) { servers } } }',
);

/** A secret that could end a quotation or a line on some device stays a placeholder. */
function withSecrets(text: string, { radiusSecret, tacacsSecret }: Item): string {
  const put = (into: string, mark: string, secret: unknown): string =>
    typeof secret === 'string' && /^[\w.+=@%:-]+$/.test(secret) ? into.replaceAll(mark, secret) : into;
  return put(put(text, RADIUS_SECRET, radiusSecret), TACACS_SECRET, tacacsSecret);
}

function NewSecrets({ device }: { device: Item }): ReactNode {
  const secrets = Object.entries({ RADIUS: device.radiusSecret, 'TACACS+': device.tacacsSecret }).filter(
    ([, secret]) => secret,
  );
  return secrets.map(([protocol, secret]) => (
    <Text key={protocol} size="sm">
      The {protocol} secret, shown only this once: <Code style={{ overflowWrap: 'anywhere' }}>{String(secret)}</Code>
    </Text>
  ));
}

function FirstRequest({ device: { name } }: { device: Item }): ReactNode {
  return (
    <WaitForLogin
      title={`Waiting for a request from ${name}`}
      hint="Paste the text, and try a login. A request from an address that is not listed shows here too."
      concerns={(event) => event.device === name || event.result === 'UNKNOWN_DEVICE'}
      success={(event) =>
        event.device === name && event.outcome !== 'DROPPED' && (workedFor(event) || `${name} reaches the agent.`)
      }
    />
  );
}

function DeviceSetup({ slug, device }: { slug: string; device: Item }): ReactNode {
  const [platform, setPlatform] = useState((device.vendor as Vendor | null) ?? 'CISCO_IOS');
  const [wanted, setWanted] = useState<SetupPurpose>(device.hasTacacsSecret ? 'ADMINISTRATION' : 'WIRED');
  const [typed, setServers] = useState<string[]>();
  const nearest = useQuery({
    queryKey: [slug, 'nearest agents', device.id],
    queryFn: () => request(SERVERS, { slug, id: device.id }),
  });
  const servers = typed ?? nearest.data?.tenant?.device?.servers ?? [];
  const purposes = purposesOf(platform);
  const purpose = purposes.includes(wanted) ? wanted : purposes.at(-1);
  const { data, error } = useQuery({
    queryKey: [slug, 'setup', device.id, platform, purpose, servers],
    queryFn: () => request(SETUP, { slug, deviceId: device.id, platform, purpose, servers }),
    enabled: !nearest.isPending,
    placeholderData: keepPreviousData,
  });
  return (
    <Stack>
      <Group align="end">
        <Select
          label="Vendor"
          data={Object.entries(VENDOR.values).map(([value, label]) => ({ value, label }))}
          value={platform}
          allowDeselect={false}
          onChange={(chosen) => setPlatform(chosen as Vendor)}
        />
        <Input.Wrapper label="For" labelElement="div">
          <SegmentedControl
            display="flex"
            aria-label="For"
            data={purposes.map((value) => ({ value, label: SETUP_PURPOSE.values[value] }))}
            value={purpose}
            onChange={(chosen) => setWanted(chosen as SetupPurpose)}
          />
        </Input.Wrapper>
      </Group>
      {platform !== device.vendor && (
        <Text size="sm" c="dimmed">
          Give the device this vendor too, so that roles, Wi-Fi keys and CoA take its form.
        </Text>
      )}
      <TagsInput
        label="Addresses of the agents"
        description="As this device reaches them. Press Enter after each."
        value={servers}
        onChange={setServers}
      />
      {error && <Alert color="red">{error.message}</Alert>}
      <NewSecrets device={device} />
      {data?.tenant && <Copyable label="Configuration" value={withSecrets(data.tenant.deviceSetup, device)} />}
      <FirstRequest device={device} />
    </Stack>
  );
}

/** `entered` is the form of a new device. Only then are its secrets at hand. */
export function openDeviceSetup({ slug }: CurrentTenant, device: Item, entered: object = {}): void {
  const id = modals.open({
    title: `Set up ${device.name}`,
    size: 'xl',
    closeOnClickOutside: false,
    children: (
      <>
        <DeviceSetup slug={slug} device={{ ...entered, ...device }} />
        <Group justify="flex-end" mt="md">
          <Button onClick={() => modals.close(id)}>Done</Button>
        </Group>
      </>
    ),
  });
}

export function deviceActions(tenant: CurrentTenant, device: Item): RowAction[] {
  return [{ label: 'Configuration to paste', run: () => openDeviceSetup(tenant, device) }];
}
