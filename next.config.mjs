/** @type {import('next').NextConfig} */
export default {
  poweredByHeader: false,
  // Otherwise 127.0.0.1 becomes localhost in a request's address, and single sign-on would return to another origin.
  skipProxyUrlNormalize: true,
  devIndicators: false,
  agentRules: false,
  // `npm run check` does this, and the first start is quicker without it.
  typescript: { ignoreBuildErrors: true },
  turbopack: { root: import.meta.dirname },
  serverExternalPackages: [
    '@prisma/adapter-pg',
    '@peculiar/x509',
    'reflect-metadata',
    'node-forge',
    'bullmq',
    'ioredis',
    'nodemailer',
  ],
};
