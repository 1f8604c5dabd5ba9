import { Code, Stack, Text } from '@mantine/core';
import { QRCodeSVG } from 'qrcode.react';
import type { ReactNode } from 'react';

export function TotpSecret({ uri }: { uri: string }): ReactNode {
  return (
    <Stack align="center" gap="xs">
      <QRCodeSVG value={uri} size={190} marginSize={3} title="QR code for an authenticator app" />
      <Text size="sm" ta="center">
        Scan this with an authenticator app, or type in the key.
      </Text>
      <Code data-testid="totp-key">{new URL(uri).searchParams.get('secret')}</Code>
    </Stack>
  );
}
