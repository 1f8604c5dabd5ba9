import { Alert, Anchor, Button, Group, Stack, Text } from '@mantine/core';
import Link from 'next/link';
import { type ReactNode, useState } from 'react';
import { FieldsForm, type Values } from '@/app/_components/form/fields-form';
import type { Outcome } from '@/app/_lib/api';
import { type Saved, saveItem } from '@/app/_lib/entity-api';
import { changed } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { identityStore } from '@/core/entities/identity-store';
import { describeError } from '@/core/errors';
import { type Fields, line, optional, reference, text } from '@/core/fields';
import { shortGroupName } from '@/core/stores/connecting';
import { type CertificateFindings, readCertificateItems } from '@/core/sync/certificate-findings';
import type { StoreAction } from '@/core/sync/store-tasks';
import { capitalize } from '@/core/values/text';
import { answerTo, askAgent, type Question } from './ask';
import { ServerCertificate } from './server-certificate';
import type { StandIn } from './stand-ins';

// The steps that make the store: reaching its server, and confirming what was found there.

/** `server` is what was entered, and `layout` what the agent found. */
export interface Found {
  message: string;
  server: Values;
  layout: Values;
}

type StoreField = keyof typeof identityStore.fields;

function storeFields(names: StoreField[], advanced = false): Fields {
  return Object.fromEntries(
    names.map((name) => [name, { ...identityStore.fields[name], section: undefined, when: undefined, advanced }]),
  );
}

const own = storeFields(['host', 'port', 'security', 'bindDn', 'bindPassword']);
const SERVER = {
  host: { ...own.host, required: true, placeholder: 'ldap.example.com' },
  port: { ...own.port, description: '389, or 636 for LDAPS, unless given.' },
  bindDn: { ...own.bindDn, description: 'A DN, or for Active Directory name@domain. It needs only to read.' },
  bindPassword: own.bindPassword,
  security: own.security,
  agentId: optional(
    reference('agent', {
      label: 'Ask from',
      description: 'The agent that makes these tests.',
      placeholder: 'Any agent',
      advanced: true,
    }),
  ),
  search: optional(
    text(line(1024), {
      label: 'Base DN',
      description: 'Only if the server holds several, or hides its own.',
      placeholder: 'Found by itself',
      advanced: true,
    }),
  ),
} as Fields;

const LAYOUT: Fields = {
  ...storeFields(['name', 'subjectNameAttribute', 'subjectBase', 'groupBase']),
  ...storeFields(
    ['subjectClass', 'groupClass', 'membership', 'groupMapAttribute', 'groupNameAttribute', 'nestedGroups'],
    true,
  ),
};

/** A stand-in keeps its name. If it reads groups it must go on, or everyone would pass a rule that denies one. */
function layoutOf({ groupBase }: StandIn): Fields {
  const { name: _, ...fields } = LAYOUT;
  return groupBase
    ? ({ ...fields, groupBase: { ...fields.groupBase, required: true, placeholder: undefined } } as Fields)
    : fields;
}

/** A port that is known implies its kind of security. */
function followPort(before: Values, after: Values): Values {
  return before.port !== after.port && after.port === 636 ? { security: 'LDAPS' } : {};
}

function questionOf(action: StoreAction, { agentId, search, ...input }: Values): Question {
  return { action, type: 'LDAP', input, agentId: agentId as string | undefined, search: search as string | undefined };
}

export function ServerStep({ onFound }: { onFound(found: Found): void }): ReactNode {
  const { slug } = useTenant();
  const [shown, setShown] = useState<{ server: Values; findings: CertificateFindings }>();
  const [refusal, setRefusal] = useState<string>();

  async function discover(server: Values): Promise<void> {
    const { items, message } = await answerTo(slug, questionOf('DISCOVER', server));
    const { kind: _, base, ...found } = Object.fromEntries(items.map(({ name, values }) => [name, values.join()]));
    // After the first part of the base: example for dc=example,dc=com.
    const name = capitalize(shortGroupName(`${base},`).replaceAll('.', ' '));
    onFound({
      message: message ?? '',
      server,
      layout: { ...found, name, nestedGroups: found.nestedGroups === 'true' },
    });
  }

  async function connect(server: Values): Promise<Outcome | null> {
    setShown(undefined);
    setRefusal(undefined);
    if (server.security === 'NONE') return discover(server).then(() => null);
    const { task, errors } = await askAgent(slug, questionOf('CERTIFICATE', server));
    if (task?.status === 'FAILED') throw new Error(task.message ?? '');
    if (task) setShown({ server, findings: readCertificateItems(task.items) });
    return { errors };
  }

  return (
    <Stack>
      <Alert color="gray" role="note" hidden={shown !== undefined}>
        For Active Directory,{' '}
        <Anchor component={Link} inherit underline="always" href={`/t/${slug}/active-directory`}>
          join the domain
        </Anchor>{' '}
        instead. Only that serves PEAP with MSCHAPv2, which most laptops and phones try first.
      </Alert>
      {refusal && <Alert color="red">{refusal}</Alert>}
      <div hidden={shown !== undefined}>
        <FieldsForm wide fields={SERVER} follow={followPort} submitLabel="Connect" submit={connect} />
      </div>
      {shown && (
        <>
          <Group gap="xs">
            <Text size="sm">{`${shown.server.host} answers.`}</Text>
            <Button variant="subtle" size="compact-sm" onClick={() => setShown(undefined)}>
              Change the server or the account
            </Button>
          </Group>
          <ServerCertificate
            question={questionOf('CERTIFICATE', shown.server)}
            findings={shown.findings}
            onTrusted={(trust) =>
              discover({ ...shown.server, ...trust }).catch((error) => {
                // The certificate is settled. What is left to mend is in the form.
                setShown(undefined);
                setRefusal(describeError(error));
              })
            }
          />
        </>
      )}
    </Stack>
  );
}

export function LayoutStep({
  found,
  standIn,
  onBack,
  onSaved,
}: {
  found: Found;
  /** Is filled in, in place of making a store. */
  standIn?: StandIn;
  onBack(): void;
  onSaved(id: string): void;
}): ReactNode {
  const { slug } = useTenant();
  const { layout, server, message } = found;
  const { agentId, search: _, ...connection } = server;
  // What was found and has no field here, such as how names are stripped.
  const unseen = Object.fromEntries(Object.entries(layout).filter(([name]) => !(name in LAYOUT)));

  async function save(input: Values): Promise<Saved> {
    const { name, ...settings } = { ...connection, ...unseen, ...input } as Values;
    const { task, errors } = await askAgent(slug, questionOf('CONFIGURATION', { ...settings, agentId }));
    if (task?.status === 'FAILED') throw new Error(task.message ?? '');
    if (!task) return { errors, item: null };
    const saved = await saveItem(
      slug,
      identityStore,
      standIn ?? null,
      standIn ? { groupBase: null, ...settings } : { ...settings, name, type: 'LDAP' },
    );
    if (saved.item) changed(`Saved ${saved.item.name}. ${task.message}`);
    return saved;
  }

  return (
    <Stack>
      <Alert color="teal" title={message} role="status">
        {layout.groupBase
          ? 'These settings fit what it holds.'
          : 'It shows no groups, so give their base if it has any.'}{' '}
        Only the users under the user base can log in.
      </Alert>
      <FieldsForm
        wide
        fields={standIn ? layoutOf(standIn) : LAYOUT}
        // Its rules name groups in the way of the tenant that they were copied from.
        initial={standIn?.groupBase ? { ...layout, groupNameAttribute: standIn.groupNameAttribute } : layout}
        submitLabel="Save the directory"
        submit={save}
        onCancel={onBack}
        onDone={({ item }) => item && onSaved(item.id)}
      />
    </Stack>
  );
}
