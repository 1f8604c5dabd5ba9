import type { IncomingMessage, ServerResponse } from 'node:http';
import { randomToken } from '@/core/crypto/keys';

const CSP = 'content-security-policy';

/** Next.js finds the nonce in the request's own header, and puts it on its scripts. */
export function addSecurityHeaders(
  request: IncomingMessage,
  response: ServerResponse,
  publicUrl: string,
  dev: boolean,
): void {
  request.headers[CSP] = [
    "default-src 'self'",
    `script-src 'self' 'nonce-${randomToken(16)}'${dev ? " 'unsafe-eval'" : ''}`,
    // Mantine writes its variables into style attributes.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data:",
    "font-src 'self' data:",
    "worker-src 'self' blob:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ].join('; ');
  response.setHeader(CSP, request.headers[CSP]);
  response.setHeader('x-frame-options', 'DENY');
  response.setHeader('x-content-type-options', 'nosniff');
  response.setHeader('referrer-policy', 'same-origin');
  if (publicUrl.startsWith('https:')) response.setHeader('strict-transport-security', 'max-age=31536000');
}
