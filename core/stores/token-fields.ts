import { flag, integer, optional, prompt } from '@/core/fields';
import { forTypes, TOKEN_TYPES } from './kinds';

const LOGINS = 'Logins';

export const tokenFields = {
  ...forTypes(TOKEN_TYPES, LOGINS, {
    passwordPrompt: optional(
      prompt({ label: 'Prompt', description: 'Shown by TACACS+ and EAP-GTC.', placeholder: 'The password prompt' }),
    ),
    rejectMeansNotFound: flag(false, {
      label: 'A reject means "not found"',
      description: 'The server does not say why it rejects. With this, a sequence goes on to its next store.',
    }),
    identityCache: flag(true, {
      label: 'Remember who passed',
      description: 'TACACS+ authorization and resumed sessions need this, since the server cannot look a name up.',
    }),
    identityCacheMinutes: integer(1, 1440, {
      label: 'Remember for',
      description: 'Minutes.',
      initial: 120,
      when: ({ identityCache }) => identityCache !== false,
    }),
    passcodeCache: flag(false, {
      label: 'Accept a passcode again',
      description: 'For devices that log in twice. For that time an overheard passcode works too.',
    }),
    passcodeCacheSeconds: integer(1, 300, {
      label: 'Accept it for',
      description: 'Seconds.',
      initial: 30,
      when: ({ passcodeCache }) => passcodeCache === true,
    }),
    authorizeInternalUsers: flag(false, {
      label: 'Authorize internal users who are not remembered',
      description:
        'Those whose password type is this store. For devices that log in at one agent and authorize at another.',
    }),
  }),
  ...forTypes(['RADIUS_SERVER'], LOGINS, {
    safeWord: flag(false, {
      label: 'SafeWord names',
      description: 'A name typed as "name, passcode" is sent as the name alone.',
    }),
  }),
  ...forTypes(['RSA_SECURID'], LOGINS, {
    reauthenticate: flag(true, {
      label: 'Log in again after a new PIN',
      description: 'Asks for a passcode made with the new PIN, even if the server would accept without.',
    }),
  }),
};
