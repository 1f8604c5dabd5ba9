import { Alert, Button, Checkbox, Group, Stack, Text, Title } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Expiry, Facts } from '@/app/_components/display';
import { CodeInput } from '@/app/_components/form/code-input';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { changed } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { trustedCa } from '@/core/entities/certificates';
import {
  type CertificateFindings,
  readCertificateItems,
  type ShownCertificate,
} from '@/core/sync/certificate-findings';
import { answerTo, type Question } from './ask';

const TRUST = graphql(
  `mutation TrustForServer($tenant: String!, $certificate: String!, $pin: Boolean) {
    trustedCaAddForServer(tenant: $tenant, certificate: $certificate, pin: $pin) { errors { ...Errors } }
  }`,
  [ERRORS],
);

interface Props {
  /** Asks for the certificate again. */
  question: Question;
  findings: CertificateFindings;
  /** `caId` is null for the public CAs. */
  onTrusted(settings: { caId: string | null; checkIdentity: boolean }): Promise<void> | void;
}

function Shown({ title, certificate }: { title: string; certificate: ShownCertificate }): ReactNode {
  const { subject, issuer, names, expiresAt, fingerprint } = certificate;
  return (
    <Stack gap="xs">
      <Title order={2} size="h5">
        {title}
      </Title>
      <Facts
        facts={[
          ['Issued to', subject || null],
          ['Issued by', issuer],
          ['Valid for', names.join(', ') || null],
          ['Expires', <Expiry key="expiry" value={expiresAt} />],
          [
            'SHA-256',
            <Text key="digest" span inherit ff="monospace">
              {fingerprint}
            </Text>,
          ],
        ]}
      />
    </Stack>
  );
}

/** Shows what a server has presented, and offers the ways to trust it. */
export function ServerCertificate({ question, findings, onTrusted }: Props): ReactNode {
  const { slug } = useTenant();
  const { server, ca, nameMatches, current } = findings;
  const [added, setAdded] = useState<CertificateFindings['trustedBy']>();
  const trustedBy = added ?? findings.trustedBy;
  const [anyName, setAnyName] = useState(false);
  const [pasted, setPasted] = useState<string | null>(null);
  const {
    mutate: go,
    isPending,
    error,
  } = useMutation({
    async mutationFn(certificate: string | null) {
      let trusting = trustedBy;
      if (certificate !== null) {
        const { errors } = await mutate(TRUST, { tenant: slug, certificate, pin: certificate === server.der });
        if (errors[0]) throw new Error(errors[0].message);
        changed();
        trusting = readCertificateItems((await answerTo(slug, question)).items).trustedBy;
      }
      if (!trusting)
        throw new Error(
          `That is now under Trusted CAs, but the server's certificate is not from it. It is from ${server.issuer}.`,
        );
      setAdded(trusting);
      setPasted(null);
      await onTrusted({ caId: trusting.id, checkIdentity: nameMatches });
    },
  });
  const button = (label: string, certificate: string | null): ReactNode => (
    <Button
      disabled={!current || !(nameMatches || anyName) || certificate === ''}
      loading={isPending}
      onClick={() => go(certificate)}
    >
      {label}
    </Button>
  );
  return (
    <Stack>
      <Shown title="The server's certificate" certificate={server} />
      {ca && ca.der !== server.der && !trustedBy && <Shown title="Its CA" certificate={ca} />}
      {!current && (
        <Alert color="red" title="It has expired, or is not valid yet">
          Agents refuse it. Renew it at the server, or check the agent's clock.
        </Alert>
      )}
      {!nameMatches && (
        <Alert color="orange" title="It does not name this host">
          <Stack gap="xs">
            Enter the host as the certificate has it{server.names[0] && `, such as ${server.names[0]}`}.
            <Checkbox
              label="Or do not check the name"
              description="Any certificate of the same CA then passes for this server."
              checked={anyName}
              onChange={(event) => setAnyName(event.currentTarget.checked)}
            />
          </Stack>
        </Alert>
      )}
      {trustedBy ? (
        <Alert color="teal" title={`It is trusted: ${trustedBy.name}`} role="status" />
      ) : (
        <Alert color="blue" title="It is not trusted yet, so no password was sent" role="status">
          Compare the SHA-256 with the one at the server before you trust it.{' '}
          {!ca &&
            'The server did not send its CA. You can trust this very certificate, but logins then fail when it is renewed, until you trust the new one. Its CA outlasts a renewal.'}
        </Alert>
      )}
      {pasted !== null && (
        <CodeInput
          field={trustedCa.fields.certificate}
          value={pasted}
          onChange={(text) => setPasted(String(text))}
          common={{ name: 'ca', label: "The CA's certificate", description: 'In PEM or DER.', disabled: false }}
        />
      )}
      {error && <Alert color="red">{error.message}</Alert>}
      <Group gap="xs" justify="flex-end">
        {!trustedBy && (
          <Button variant="default" onClick={() => setPasted(pasted === null ? '' : null)}>
            {pasted === null ? 'Paste or upload its CA' : 'Back'}
          </Button>
        )}
        {trustedBy
          ? button('Continue', null)
          : button(ca || pasted !== null ? 'Trust this CA' : 'Trust this certificate', pasted ?? (ca ?? server).der)}
      </Group>
    </Stack>
  );
}
