CREATE EXTENSION IF NOT EXISTS pg_trgm;

CREATE TYPE "Role" AS ENUM ('OWNER', 'OPERATOR', 'ADMIN', 'HELPDESK', 'VIEWER');

CREATE TYPE "PasswordStorage" AS ENUM ('HASHED', 'ENCRYPTED');

CREATE TYPE "Protocol" AS ENUM ('RADIUS', 'TACACS');

CREATE TYPE "Outcome" AS ENUM ('PASSED', 'FAILED', 'DROPPED');

CREATE TYPE "AccountStatus" AS ENUM ('ACTIVE', 'DISABLED', 'LOCKED', 'EXPIRED', 'TIME_LIMIT', 'INACTIVE', 'PASSWORD_TOO_OLD');

CREATE TYPE "AttributeType" AS ENUM ('STRING', 'INTEGER', 'BOOLEAN', 'IP_ADDRESS', 'DATE', 'ENUMERATION');

CREATE TYPE "RunStatus" AS ENUM ('QUEUED', 'RUNNING', 'SUCCEEDED', 'FAILED');

CREATE TYPE "MailStatus" AS ENUM ('QUEUED', 'UNCONFIRMED', 'SENT', 'KEPT', 'FAILED');

CREATE TYPE "ImportMode" AS ENUM ('ADD', 'UPDATE', 'DELETE');

CREATE TYPE "ImportStatus" AS ENUM ('UPLOADING', 'QUEUED', 'RUNNING', 'PREVIEWED', 'APPLIED', 'REFUSED');

CREATE TYPE "RuleTable" AS ENUM ('SERVICE_SELECTION', 'IDENTITY', 'GROUP_MAPPING', 'EXCEPTION', 'AUTHORIZATION');

CREATE TYPE "RuleStatus" AS ENUM ('ENABLED', 'DISABLED', 'MONITOR');

CREATE TYPE "FailureAction" AS ENUM ('REJECT', 'DROP', 'CONTINUE');

CREATE TYPE "AccountingStatus" AS ENUM ('START', 'INTERIM', 'STOP', 'DEVICE_RESTART', 'COMMAND', 'OTHER');

CREATE TYPE "CertificateOrigin" AS ENUM ('BUILT_IN', 'IMPORTED');

CREATE TYPE "CertificatePurpose" AS ENUM ('CLIENT', 'DEVICE');

CREATE TYPE "IdentityStoreType" AS ENUM ('INTERNAL_USERS', 'INTERNAL_HOSTS', 'LDAP', 'ACTIVE_DIRECTORY', 'RADIUS_SERVER', 'RSA_SECURID', 'CERTIFICATE', 'SEQUENCE');

CREATE TYPE "LdapSecurity" AS ENUM ('STARTTLS', 'LDAPS', 'NONE');

CREATE TYPE "MacFormat" AS ENUM ('HYPHENS', 'COLONS', 'DOTS', 'PLAIN');

CREATE TYPE "LdapPasswordChange" AS ENUM ('OFF', 'STANDARD', 'ACTIVE_DIRECTORY');

CREATE TYPE "LdapMembership" AS ENUM ('GROUP_LISTS_DNS', 'GROUP_LISTS_NAMES', 'SUBJECT_LISTS_GROUPS');

CREATE TYPE "CertificateNameSource" AS ENUM ('COMMON_NAME', 'SERIAL_NUMBER', 'SUBJECT_SERIAL_NUMBER', 'SAN_EMAIL', 'SAN_DNS', 'SAN_UPN', 'SAN_ANY');

CREATE TYPE "TlsVersion" AS ENUM ('TLS_1_2', 'TLS_1_3');

CREATE TYPE "EapMethod" AS ENUM ('PEAP', 'TLS', 'TTLS', 'FAST', 'MSCHAPV2', 'MD5', 'GTC');

CREATE TYPE "DomainBareNames" AS ENUM ('REJECT', 'JOINED_DOMAIN', 'JOINED_FOREST', 'ALL_DOMAINS');

CREATE TYPE "UnreachableDomains" AS ENUM ('PROCEED', 'DROP');

CREATE TYPE "DomainSearchAttribute" AS ENUM ('SAM', 'CN', 'BOTH');

CREATE TYPE "AlarmChannelType" AS ENUM ('MAIL', 'WEBHOOK');

CREATE TYPE "SyslogTransport" AS ENUM ('UDP', 'TCP', 'TLS');

CREATE TABLE "Installation" (
    "id" INTEGER NOT NULL DEFAULT 1,
    "signingKey" TEXT NOT NULL,
    "publicKey" TEXT NOT NULL,
    "setupTokenHash" TEXT,
    "formerKeys" TEXT[] DEFAULT ARRAY[]::TEXT[],

    CONSTRAINT "Installation_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "Throttle" (
    "key" TEXT NOT NULL,
    "count" INTEGER NOT NULL,
    "resetAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "Throttle_pkey" PRIMARY KEY ("key")
);

CREATE TABLE "Organization" (
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "operatesInstallation" BOOLEAN NOT NULL DEFAULT false,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "passwordRules" JSONB NOT NULL DEFAULT '{}',
    "version" INTEGER NOT NULL DEFAULT 1,
    "dataKey" TEXT NOT NULL,
    "requireTotp" BOOLEAN NOT NULL DEFAULT false,
    "ssoIssuer" TEXT,
    "ssoClientId" TEXT,
    "ssoClientSecret" TEXT,
    "ssoOnly" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "Organization_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "Administrator" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "email" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "passwordHash" TEXT NOT NULL,
    "enabled" BOOLEAN NOT NULL DEFAULT true,
    "organizationRole" "Role",
    "version" INTEGER NOT NULL DEFAULT 1,
    "lastSignInAt" TIMESTAMPTZ(3),
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "passwordChangedAt" TIMESTAMPTZ(3) NOT NULL,
    "passwordHistory" TEXT[],
    "resetHash" TEXT,
    "resetExpiresAt" TIMESTAMPTZ(3),
    "totpSecret" TEXT,
    "totpPending" TEXT,
    "totpStep" INTEGER NOT NULL DEFAULT 0,
    "recoveryHashes" TEXT[],
    "ssoSubject" TEXT,

    CONSTRAINT "Administrator_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "TenantGrant" (
    "organizationId" UUID NOT NULL,
    "administratorId" UUID NOT NULL,
    "tenantId" UUID NOT NULL,
    "role" "Role" NOT NULL,

    CONSTRAINT "TenantGrant_pkey" PRIMARY KEY ("administratorId","tenantId")
);

CREATE TABLE "Session" (
    "tokenHash" TEXT NOT NULL,
    "organizationId" UUID NOT NULL,
    "administratorId" UUID NOT NULL,
    "expiresAt" TIMESTAMPTZ(3) NOT NULL,
    "bySso" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "Session_pkey" PRIMARY KEY ("tokenHash")
);

CREATE TABLE "Invitation" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "email" TEXT NOT NULL,
    "role" "Role" NOT NULL,
    "tenantId" UUID,
    "inviterId" UUID,
    "tokenHash" TEXT NOT NULL,
    "expiresAt" TIMESTAMPTZ(3) NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "Invitation_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "ApiToken" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "role" "Role" NOT NULL,
    "tenantId" UUID,
    "tokenHash" TEXT NOT NULL,
    "expiresAt" TIMESTAMPTZ(3) NOT NULL,
    "lastUsedAt" TIMESTAMPTZ(3),
    "createdAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "ApiToken_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "AuditRecord" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "tenantId" UUID,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "actorType" TEXT NOT NULL,
    "actorId" UUID,
    "actorName" TEXT NOT NULL,
    "action" TEXT NOT NULL,
    "subjectKind" TEXT NOT NULL,
    "subjectId" UUID NOT NULL,
    "subjectName" TEXT NOT NULL,
    "revision" INTEGER,
    "changes" JSONB NOT NULL,

    CONSTRAINT "AuditRecord_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "Tenant" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "slug" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "timeZone" TEXT NOT NULL,
    "defaultPasswordStorage" "PasswordStorage" NOT NULL,
    "dataKey" TEXT NOT NULL,
    "revision" INTEGER NOT NULL DEFAULT 0,
    "oldestDelta" INTEGER NOT NULL DEFAULT 0,
    "version" INTEGER NOT NULL DEFAULT 1,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "retentionDays" INTEGER NOT NULL,
    "suspendedAt" TIMESTAMPTZ(3),
    "resumedAt" TIMESTAMPTZ(3),

    CONSTRAINT "Tenant_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "Removal" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "revision" INTEGER NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "Removal_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "Device" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "addresses" TEXT[],
    "radiusSecret" TEXT,
    "tacacsSecret" TEXT,
    "requireMessageAuthenticator" BOOLEAN NOT NULL,
    "deviceGroupIds" UUID[],
    "radiusSecondSecret" TEXT,
    "coaPort" INTEGER NOT NULL,
    "singleConnect" BOOLEAN NOT NULL,
    "certificateName" TEXT,

    CONSTRAINT "Device_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "IdentityGroup" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "path" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "parentId" UUID,
    "maxFailedAttempts" INTEGER,
    "maxSessions" INTEGER,
    "maxSessionsPerUser" INTEGER,

    CONSTRAINT "IdentityGroup_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "User" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "email" TEXT,
    "enabled" BOOLEAN NOT NULL,
    "identityGroupId" UUID NOT NULL,
    "passwordStorage" "PasswordStorage" NOT NULL,
    "password" TEXT NOT NULL,
    "status" "AccountStatus" NOT NULL,
    "enabledAt" TIMESTAMPTZ(3) NOT NULL,
    "disabledAt" TIMESTAMPTZ(3),
    "lastLoginAt" TIMESTAMPTZ(3),
    "attributes" JSONB NOT NULL,
    "passwordId" UUID NOT NULL,
    "passwordChangedAt" TIMESTAMPTZ(3) NOT NULL,
    "passwordHistory" TEXT,
    "mustChangePassword" BOOLEAN NOT NULL,
    "passwordNeverExpires" BOOLEAN NOT NULL,
    "enablePassword" TEXT,
    "enablePasswordHashed" BOOLEAN NOT NULL,
    "expiresOn" TEXT,
    "maxFailedAttempts" INTEGER,
    "failedAttempts" INTEGER NOT NULL,
    "failures" JSONB NOT NULL,
    "failuresClearedAt" TIMESTAMPTZ(3),
    "epoch" INTEGER NOT NULL,
    "resetHash" TEXT,
    "resetExpiresAt" TIMESTAMPTZ(3),
    "hierarchyIds" UUID[],
    "maxSessions" INTEGER,
    "passwordStoreId" UUID,
    "technicianId" UUID,
    "accessUntil" TIMESTAMPTZ(3),
    "totpSecret" TEXT,
    "totpStep" INTEGER,

    CONSTRAINT "User_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "Host" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "mac" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "enabled" BOOLEAN NOT NULL,
    "identityGroupId" UUID NOT NULL,
    "status" "AccountStatus" NOT NULL,
    "enabledAt" TIMESTAMPTZ(3) NOT NULL,
    "disabledAt" TIMESTAMPTZ(3),
    "lastLoginAt" TIMESTAMPTZ(3),
    "attributes" JSONB NOT NULL,
    "hierarchyIds" UUID[],

    CONSTRAINT "Host_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "Agent" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "enrollmentHash" TEXT,
    "enrollmentExpiresAt" TIMESTAMPTZ(3),
    "signingKey" TEXT,
    "exchangeKey" TEXT,
    "revokedAt" TIMESTAMPTZ(3),
    "lastSeenAt" TIMESTAMPTZ(3),
    "hostname" TEXT,
    "release" TEXT,
    "capability" INTEGER,
    "appliedRevision" INTEGER,
    "spooledEvents" INTEGER NOT NULL DEFAULT 0,
    "shedEvents" INTEGER NOT NULL DEFAULT 0,
    "reportedUntil" TIMESTAMPTZ(3),
    "shedAt" TIMESTAMPTZ(3),
    "domainStatus" JSONB,
    "spoolPercent" INTEGER NOT NULL DEFAULT 0,
    "pinnedKey" TEXT,
    "restored" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "Agent_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "AuthenticationEvent" (
    "tenantId" UUID NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "agentId" UUID NOT NULL,
    "sequence" BIGINT NOT NULL,
    "agent" TEXT NOT NULL,
    "protocol" "Protocol" NOT NULL,
    "outcome" "Outcome" NOT NULL,
    "result" TEXT NOT NULL,
    "source" TEXT NOT NULL,
    "revision" INTEGER NOT NULL,
    "method" TEXT,
    "device" TEXT,
    "identity" TEXT,
    "identityId" UUID,
    "group" TEXT,
    "station" TEXT,
    "detail" TEXT,
    "repeats" INTEGER,
    "trace" TEXT,
    "command" TEXT,
    "returned" TEXT,
    "attributes" TEXT,
    "evidence" TEXT,

    CONSTRAINT "AuthenticationEvent_pkey" PRIMARY KEY ("tenantId","at","agentId","sequence")
) PARTITION BY RANGE ("at");

CREATE TABLE "UserAttribute" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "type" "AttributeType" NOT NULL,
    "min" INTEGER,
    "max" INTEGER,
    "values" TEXT[],
    "defaultValue" TEXT,
    "required" BOOLEAN NOT NULL,

    CONSTRAINT "UserAttribute_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "HostAttribute" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "type" "AttributeType" NOT NULL,
    "min" INTEGER,
    "max" INTEGER,
    "values" TEXT[],
    "defaultValue" TEXT,
    "required" BOOLEAN NOT NULL,

    CONSTRAINT "HostAttribute_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "AccountPolicy" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "minLength" INTEGER NOT NULL,
    "forbiddenWords" TEXT[],
    "forbidName" BOOLEAN NOT NULL,
    "forbidRepeats" BOOLEAN NOT NULL,
    "requireLowercase" BOOLEAN NOT NULL,
    "requireUppercase" BOOLEAN NOT NULL,
    "requireDigit" BOOLEAN NOT NULL,
    "requireSymbol" BOOLEAN NOT NULL,
    "selfService" BOOLEAN NOT NULL,
    "passwordHistory" INTEGER NOT NULL,
    "passwordFailureMessage" TEXT,
    "expiresOn" TEXT,
    "passwordExpiryDays" INTEGER,
    "passwordDisableDays" INTEGER,
    "expiryMailDays" INTEGER,
    "passwordReminderDays" INTEGER,
    "maxFailedAttempts" INTEGER,
    "autoUnlockMinutes" INTEGER,
    "maxEnabledDays" INTEGER,
    "inactivityDays" INTEGER,
    "hostInactivityDays" INTEGER,
    "hostDeletionDays" INTEGER,
    "reminderSubject" TEXT NOT NULL,
    "reminderBody" TEXT NOT NULL,
    "resetSubject" TEXT NOT NULL,
    "resetBody" TEXT NOT NULL,
    "epoch" INTEGER NOT NULL DEFAULT 0,

    CONSTRAINT "AccountPolicy_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "JobRun" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "tenantId" UUID,
    "job" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "requestedBy" TEXT,
    "status" "RunStatus" NOT NULL DEFAULT 'QUEUED',
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "summary" TEXT,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "finishedAt" TIMESTAMPTZ(3),

    CONSTRAINT "JobRun_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "Mail" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "tenantId" UUID,
    "key" TEXT NOT NULL,
    "recipient" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "body" TEXT,
    "status" "MailStatus" NOT NULL,
    "error" TEXT,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "Mail_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "Import" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "mode" "ImportMode" NOT NULL,
    "fileName" TEXT NOT NULL,
    "dryRun" BOOLEAN NOT NULL,
    "skipBadRows" BOOLEAN NOT NULL,
    "actor" JSONB NOT NULL,
    "size" INTEGER NOT NULL,
    "status" "ImportStatus" NOT NULL,
    "progress" INTEGER NOT NULL DEFAULT 0,
    "report" JSONB,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "Import_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "ImportPart" (
    "tenantId" UUID NOT NULL,
    "importId" UUID NOT NULL,
    "offset" INTEGER NOT NULL,
    "sealed" TEXT NOT NULL,

    CONSTRAINT "ImportPart_pkey" PRIMARY KEY ("tenantId","importId","offset")
);

CREATE TABLE "DeviceGroup" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "path" TEXT NOT NULL,
    "parentId" UUID,

    CONSTRAINT "DeviceGroup_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "ProtocolSettings" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "usernamePrompt" TEXT NOT NULL,
    "passwordPrompt" TEXT NOT NULL,
    "oldPasswordPrompt" TEXT NOT NULL,
    "newPasswordPrompt" TEXT NOT NULL,
    "retypePasswordPrompt" TEXT NOT NULL,
    "idleSeconds" INTEGER NOT NULL,
    "connectionsPerAddress" INTEGER NOT NULL,
    "sessionExpiryHours" INTEGER NOT NULL,
    "eapCertificateId" UUID,
    "deviceCertificateId" UUID,
    "eapTlsVersion" "TlsVersion" NOT NULL,

    CONSTRAINT "ProtocolSettings_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "RadiusDictionary" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "content" TEXT NOT NULL,
    "attributeCount" INTEGER NOT NULL,
    "skipped" TEXT NOT NULL,

    CONSTRAINT "RadiusDictionary_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "NamedCondition" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "condition" JSONB NOT NULL,

    CONSTRAINT "NamedCondition_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "DownloadableAcl" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "content" TEXT NOT NULL,

    CONSTRAINT "DownloadableAcl_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "AuthorizationProfile" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "vlan" TEXT,
    "voiceVlan" BOOLEAN NOT NULL,
    "filterId" TEXT,
    "downloadableAclId" UUID,
    "sessionTimeout" INTEGER,
    "reauthenticate" BOOLEAN NOT NULL,
    "idleTimeout" INTEGER,
    "replyAttributes" JSONB NOT NULL,
    "secretValue" TEXT,

    CONSTRAINT "AuthorizationProfile_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "ShellProfile" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "defaultPrivilege" INTEGER NOT NULL,
    "maxPrivilege" INTEGER NOT NULL,
    "timeout" INTEGER,
    "idleTime" INTEGER,
    "pairs" JSONB NOT NULL,

    CONSTRAINT "ShellProfile_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "CommandSet" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "permitUnmatched" BOOLEAN NOT NULL,
    "commands" JSONB NOT NULL,

    CONSTRAINT "CommandSet_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "AccessService" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "allowPap" BOOLEAN NOT NULL,
    "allowHostLookup" BOOLEAN NOT NULL,
    "allowChap" BOOLEAN NOT NULL,
    "allowMsChapV1" BOOLEAN NOT NULL,
    "allowMsChapV2" BOOLEAN NOT NULL,
    "challengeForNewPassword" BOOLEAN NOT NULL,
    "allowPeapMsChapV2" BOOLEAN NOT NULL,
    "allowPeapGtc" BOOLEAN NOT NULL,
    "allowPeapTls" BOOLEAN NOT NULL,
    "allowEapTls" BOOLEAN NOT NULL,
    "allowTtlsPap" BOOLEAN NOT NULL,
    "allowTtlsMsChapV2" BOOLEAN NOT NULL,
    "allowFastMsChapV2" BOOLEAN NOT NULL,
    "allowFastGtc" BOOLEAN NOT NULL,
    "allowEapMsChapV2" BOOLEAN NOT NULL,
    "allowEapMd5" BOOLEAN NOT NULL,
    "allowEapGtc" BOOLEAN NOT NULL,
    "preferredEapMethod" "EapMethod" NOT NULL,
    "requireCryptobinding" BOOLEAN NOT NULL,
    "resumptionMinutes" INTEGER,

    CONSTRAINT "AccessService_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "Rule" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "table" "RuleTable" NOT NULL,
    "serviceId" UUID,
    "position" DOUBLE PRECISION NOT NULL,
    "isDefault" BOOLEAN NOT NULL,
    "status" "RuleStatus" NOT NULL,
    "condition" JSONB,
    "targetServiceId" UUID,
    "onFailed" "FailureAction" NOT NULL,
    "onNotFound" "FailureAction" NOT NULL,
    "onProcessFailed" "FailureAction" NOT NULL,
    "identityGroupId" UUID,
    "permit" BOOLEAN NOT NULL,
    "authorizationProfileIds" UUID[],
    "shellProfileId" UUID,
    "commandSetIds" UUID[],
    "hits" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "identityStoreId" UUID,

    CONSTRAINT "Rule_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "PolicyOutline" (
    "tenantId" UUID NOT NULL,
    "revision" INTEGER NOT NULL,
    "outline" JSONB NOT NULL,

    CONSTRAINT "PolicyOutline_pkey" PRIMARY KEY ("tenantId","revision")
);

CREATE TABLE "AccountingEvent" (
    "tenantId" UUID NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "agentId" UUID NOT NULL,
    "sequence" BIGINT NOT NULL,
    "agent" TEXT NOT NULL,
    "protocol" "Protocol" NOT NULL,
    "status" "AccountingStatus" NOT NULL,
    "source" TEXT NOT NULL,
    "device" TEXT NOT NULL,
    "identity" TEXT,
    "sessionId" TEXT,
    "station" TEXT,
    "command" TEXT,
    "details" TEXT NOT NULL,

    CONSTRAINT "AccountingEvent_pkey" PRIMARY KEY ("tenantId","at","agentId","sequence")
) PARTITION BY RANGE ("at");

CREATE TABLE "LiveSession" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "live" BOOLEAN NOT NULL,
    "agentId" UUID NOT NULL,
    "protocol" "Protocol" NOT NULL,
    "source" TEXT NOT NULL,
    "device" TEXT NOT NULL,
    "nas" TEXT,
    "identity" TEXT,
    "identityId" UUID,
    "sessionId" TEXT,
    "station" TEXT,
    "address" TEXT,
    "identifiers" TEXT,
    "startedAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "LiveSession_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "AgentTask" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "agentId" UUID NOT NULL,
    "payload" JSONB NOT NULL,
    "expiresAt" TIMESTAMPTZ(3) NOT NULL,
    "succeeded" BOOLEAN,
    "message" TEXT,
    "items" JSONB NOT NULL DEFAULT '[]',

    CONSTRAINT "AgentTask_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "TrustedCa" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "expiresAt" TIMESTAMPTZ(3) NOT NULL,
    "description" TEXT NOT NULL,
    "certificate" TEXT NOT NULL,
    "trustClients" BOOLEAN NOT NULL,
    "trustDevices" BOOLEAN NOT NULL,
    "crlUrl" TEXT,
    "crlRefreshMinutes" INTEGER NOT NULL,
    "crl" TEXT NOT NULL,
    "acceptStaleCrl" BOOLEAN NOT NULL,
    "ocsp" BOOLEAN NOT NULL,
    "ocspUrl" TEXT,
    "acceptUnchecked" BOOLEAN NOT NULL,
    "builtIn" BOOLEAN NOT NULL,
    "subject" TEXT NOT NULL,
    "fingerprint" TEXT NOT NULL,
    "privateKey" TEXT,
    "crlStaleAt" TIMESTAMPTZ(3),

    CONSTRAINT "TrustedCa_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "ServerCertificate" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "expiresAt" TIMESTAMPTZ(3) NOT NULL,
    "description" TEXT NOT NULL,
    "origin" "CertificateOrigin" NOT NULL,
    "hostNames" TEXT[],
    "privateKey" TEXT,
    "certificate" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "fingerprint" TEXT NOT NULL,

    CONSTRAINT "ServerCertificate_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "ClientCertificate" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "commonName" TEXT NOT NULL,
    "expiresAt" TIMESTAMPTZ(3) NOT NULL,
    "purpose" "CertificatePurpose" NOT NULL,
    "serial" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "revokedAt" TIMESTAMPTZ(3),

    CONSTRAINT "ClientCertificate_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "IdentityStore" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "type" "IdentityStoreType" NOT NULL,
    "description" TEXT NOT NULL,
    "host" TEXT,
    "replicas" TEXT[],
    "clientId" TEXT,
    "accessKey" TEXT,
    "secondAccessKey" TEXT,
    "port" INTEGER,
    "timeout" INTEGER,
    "security" "LdapSecurity" NOT NULL,
    "caId" UUID,
    "checkIdentity" BOOLEAN NOT NULL,
    "bindDn" TEXT,
    "bindPassword" TEXT,
    "connections" INTEGER NOT NULL,
    "sharedSecret" TEXT,
    "attempts" INTEGER NOT NULL,
    "requireMessageAuthenticator" BOOLEAN NOT NULL,
    "priorities" JSONB NOT NULL,
    "secondaryHost" TEXT,
    "alwaysPrimary" BOOLEAN NOT NULL,
    "failbackMinutes" INTEGER NOT NULL,
    "secondaryPort" INTEGER,
    "secondaryTimeout" INTEGER,
    "secondarySecurity" "LdapSecurity",
    "secondaryCaId" UUID,
    "secondaryBindDn" TEXT,
    "secondaryBindPassword" TEXT,
    "secondaryConnections" INTEGER,
    "agentHosts" JSONB NOT NULL,
    "secondarySharedSecret" TEXT,
    "secondaryAttempts" INTEGER,
    "subjectBase" TEXT,
    "subjectClass" TEXT NOT NULL,
    "subjectNameAttribute" TEXT NOT NULL,
    "certificateAttribute" TEXT NOT NULL,
    "stripPrefix" TEXT,
    "stripSuffix" TEXT,
    "macFormat" "MacFormat" NOT NULL,
    "passwordChange" "LdapPasswordChange" NOT NULL,
    "groupBase" TEXT,
    "groupClass" TEXT NOT NULL,
    "membership" "LdapMembership" NOT NULL,
    "groupMapAttribute" TEXT NOT NULL,
    "groupNameAttribute" TEXT NOT NULL,
    "nestedGroups" BOOLEAN NOT NULL,
    "groups" TEXT[],
    "passwordPrompt" TEXT,
    "rejectMeansNotFound" BOOLEAN NOT NULL,
    "identityCache" BOOLEAN NOT NULL,
    "identityCacheMinutes" INTEGER NOT NULL,
    "passcodeCache" BOOLEAN NOT NULL,
    "passcodeCacheSeconds" INTEGER NOT NULL,
    "authorizeInternalUsers" BOOLEAN NOT NULL,
    "safeWord" BOOLEAN NOT NULL,
    "reauthenticate" BOOLEAN NOT NULL,
    "storeAttributes" JSONB NOT NULL,
    "nameSource" "CertificateNameSource" NOT NULL,
    "accountStoreIds" UUID[],
    "requireAccount" BOOLEAN NOT NULL,
    "compareCertificate" BOOLEAN NOT NULL,
    "authenticationStoreIds" UUID[],
    "certificateProfileId" UUID,
    "attributeStoreIds" UUID[],
    "continueIfUnreachable" BOOLEAN NOT NULL,
    "allowPasswordChange" BOOLEAN NOT NULL,
    "machineAuthentication" BOOLEAN NOT NULL,
    "dialInCheck" BOOLEAN NOT NULL,
    "callback" BOOLEAN NOT NULL,
    "kerberos" BOOLEAN NOT NULL,
    "bareNames" "DomainBareNames" NOT NULL,
    "unreachableDomains" "UnreachableDomains" NOT NULL,
    "searchBy" "DomainSearchAttribute" NOT NULL,
    "authenticationDomains" TEXT[],
    "domainGroups" JSONB NOT NULL,
    "machineRestrictions" BOOLEAN NOT NULL,
    "agingHours" INTEGER NOT NULL,
    "distribution" JSONB NOT NULL,
    "replicationTimeout" INTEGER NOT NULL,
    "replicationAttempts" INTEGER NOT NULL,
    "queryTimeout" INTEGER NOT NULL,
    "queryAttempts" INTEGER NOT NULL,
    "preferredControllers" JSONB NOT NULL,
    "controllerTimeout" INTEGER NOT NULL,
    "controllerRetrySeconds" INTEGER NOT NULL,
    "machinePasswordDays" INTEGER NOT NULL,

    CONSTRAINT "IdentityStore_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "StoreHealth" (
    "tenantId" UUID NOT NULL,
    "storeId" UUID NOT NULL,
    "agentId" UUID NOT NULL,
    "servers" JSONB NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "StoreHealth_pkey" PRIMARY KEY ("tenantId","storeId","agentId")
);

CREATE TABLE "ConnectorEvent" (
    "tenantId" UUID NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "agentId" UUID NOT NULL,
    "sequence" BIGINT NOT NULL,
    "agent" TEXT NOT NULL,
    "operation" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "succeeded" BOOLEAN NOT NULL,
    "message" TEXT NOT NULL,
    "alarm" TEXT,

    CONSTRAINT "ConnectorEvent_pkey" PRIMARY KEY ("tenantId","at","agentId","sequence")
);

CREATE TABLE "Rollup" (
    "tenantId" UUID NOT NULL,
    "dimension" TEXT NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "key" TEXT NOT NULL,
    "passed" INTEGER NOT NULL,
    "failed" INTEGER NOT NULL,

    CONSTRAINT "Rollup_pkey" PRIMARY KEY ("tenantId","dimension","at","key")
);

CREATE TABLE "Usage" (
    "tenantId" UUID NOT NULL,
    "month" TEXT NOT NULL,
    "logins" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "failedLogins" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "commands" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "users" INTEGER NOT NULL DEFAULT 0,
    "activeUsers" INTEGER NOT NULL DEFAULT 0,
    "hosts" INTEGER NOT NULL DEFAULT 0,
    "devices" INTEGER NOT NULL DEFAULT 0,
    "agents" INTEGER NOT NULL DEFAULT 0,

    CONSTRAINT "Usage_pkey" PRIMARY KEY ("tenantId","month")
);

CREATE TABLE "SavedView" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "page" TEXT NOT NULL,

    CONSTRAINT "SavedView_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "Alarm" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "message" TEXT NOT NULL,
    "page" TEXT NOT NULL,
    "openedAt" TIMESTAMPTZ(3) NOT NULL,
    "acknowledgedAt" TIMESTAMPTZ(3),
    "acknowledgedBy" TEXT,
    "clearedAt" TIMESTAMPTZ(3),
    "told" TEXT NOT NULL DEFAULT 'NOTHING',

    CONSTRAINT "Alarm_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE TABLE "AlarmChannel" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "tenantId" UUID,
    "version" INTEGER NOT NULL DEFAULT 1,
    "name" TEXT NOT NULL,
    "type" "AlarmChannelType" NOT NULL,
    "email" TEXT,
    "origin" TEXT,
    "url" TEXT,
    "secret" TEXT,
    "kinds" TEXT[],
    "enabled" BOOLEAN NOT NULL,

    CONSTRAINT "AlarmChannel_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "WebhookDelivery" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "tenantId" UUID,
    "channelId" UUID NOT NULL,
    "channel" TEXT NOT NULL,
    "title" TEXT NOT NULL,
    "body" TEXT NOT NULL,
    "status" "RunStatus" NOT NULL DEFAULT 'QUEUED',
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "error" TEXT,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "dueAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "WebhookDelivery_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "TenantSummary" (
    "tenantId" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "summary" JSONB NOT NULL,

    CONSTRAINT "TenantSummary_pkey" PRIMARY KEY ("tenantId")
);

CREATE TABLE "PolicyRevision" (
    "tenantId" UUID NOT NULL,
    "revision" INTEGER NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "actor" TEXT NOT NULL,
    "summary" TEXT NOT NULL,
    "rows" JSONB NOT NULL,

    CONSTRAINT "PolicyRevision_pkey" PRIMARY KEY ("tenantId","revision")
);

CREATE TABLE "PolicyDraft" (
    "tenantId" UUID NOT NULL,
    "version" INTEGER NOT NULL,
    "changes" JSONB NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedBy" TEXT NOT NULL,

    CONSTRAINT "PolicyDraft_pkey" PRIMARY KEY ("tenantId")
);

CREATE TABLE "Template" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "version" INTEGER NOT NULL DEFAULT 1,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "yaml" TEXT NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "Template_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "TemplateLink" (
    "organizationId" UUID NOT NULL,
    "templateId" UUID NOT NULL,
    "tenantId" UUID NOT NULL,
    "variables" JSONB NOT NULL,
    "applied" JSONB,
    "appliedAt" TIMESTAMPTZ(3),

    CONSTRAINT "TemplateLink_pkey" PRIMARY KEY ("templateId","tenantId")
);

CREATE TABLE "Technician" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL,
    "version" INTEGER NOT NULL DEFAULT 1,
    "key" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "fullName" TEXT NOT NULL,
    "email" TEXT,
    "enabled" BOOLEAN NOT NULL,

    CONSTRAINT "Technician_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "TechnicianGrant" (
    "organizationId" UUID NOT NULL,
    "technicianId" UUID NOT NULL,
    "tenantId" UUID NOT NULL,
    "identityGroup" TEXT,
    "deviceGroups" TEXT[],
    "until" TIMESTAMPTZ(3),
    "pending" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "TechnicianGrant_pkey" PRIMARY KEY ("technicianId","tenantId")
);

CREATE TABLE "DeletedTenant" (
    "id" UUID NOT NULL,

    CONSTRAINT "DeletedTenant_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "SyslogTarget" (
    "tenantId" UUID NOT NULL,
    "id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "host" TEXT NOT NULL,
    "transport" "SyslogTransport" NOT NULL,
    "port" INTEGER,
    "caId" UUID,
    "facility" INTEGER NOT NULL,
    "sendPassed" BOOLEAN NOT NULL,
    "sendFailed" BOOLEAN NOT NULL,
    "sendAccounting" BOOLEAN NOT NULL,

    CONSTRAINT "SyslogTarget_pkey" PRIMARY KEY ("tenantId","id")
);

CREATE UNIQUE INDEX "Administrator_email_key" ON "Administrator"("email");

CREATE UNIQUE INDEX "Administrator_resetHash_key" ON "Administrator"("resetHash");

CREATE UNIQUE INDEX "Administrator_organizationId_id_key" ON "Administrator"("organizationId", "id");

CREATE INDEX "Session_administratorId_idx" ON "Session"("administratorId");

CREATE UNIQUE INDEX "Invitation_tokenHash_key" ON "Invitation"("tokenHash");

CREATE UNIQUE INDEX "Invitation_organizationId_email_key" ON "Invitation"("organizationId", "email");

CREATE UNIQUE INDEX "ApiToken_tokenHash_key" ON "ApiToken"("tokenHash");

CREATE INDEX "ApiToken_organizationId_idx" ON "ApiToken"("organizationId");

CREATE INDEX "AuditRecord_tenantId_at_id_idx" ON "AuditRecord"("tenantId", "at", "id");

CREATE UNIQUE INDEX "Tenant_organizationId_id_key" ON "Tenant"("organizationId", "id");

CREATE UNIQUE INDEX "Tenant_organizationId_slug_key" ON "Tenant"("organizationId", "slug");

CREATE INDEX "Removal_tenantId_revision_idx" ON "Removal"("tenantId", "revision");

CREATE INDEX "Device_tenantId_revision_idx" ON "Device"("tenantId", "revision");

CREATE UNIQUE INDEX "Device_tenantId_key_key" ON "Device"("tenantId", "key");

CREATE INDEX "IdentityGroup_tenantId_revision_idx" ON "IdentityGroup"("tenantId", "revision");

CREATE UNIQUE INDEX "IdentityGroup_tenantId_key_key" ON "IdentityGroup"("tenantId", "key");

CREATE INDEX "User_tenantId_revision_idx" ON "User"("tenantId", "revision");

CREATE INDEX "User_tenantId_identityGroupId_idx" ON "User"("tenantId", "identityGroupId");

CREATE INDEX "User_search" ON "User" USING GIN ("name" gin_trgm_ops, "description" gin_trgm_ops, "email" gin_trgm_ops);

CREATE UNIQUE INDEX "User_tenantId_key_key" ON "User"("tenantId", "key");

CREATE INDEX "Host_tenantId_revision_idx" ON "Host"("tenantId", "revision");

CREATE INDEX "Host_tenantId_identityGroupId_idx" ON "Host"("tenantId", "identityGroupId");

CREATE INDEX "Host_search" ON "Host" USING GIN ("mac" gin_trgm_ops, "description" gin_trgm_ops);

CREATE UNIQUE INDEX "Host_tenantId_key_key" ON "Host"("tenantId", "key");

CREATE UNIQUE INDEX "Agent_tenantId_key_key" ON "Agent"("tenantId", "key");

CREATE INDEX "AuthenticationEvent_search" ON "AuthenticationEvent" USING GIN ("identity" gin_trgm_ops, "device" gin_trgm_ops, "source" gin_trgm_ops, "station" gin_trgm_ops, "command" gin_trgm_ops);

CREATE INDEX "AuthenticationEvent_tenantId_identityId_at_idx" ON "AuthenticationEvent"("tenantId", "identityId", "at");

CREATE INDEX "UserAttribute_tenantId_revision_idx" ON "UserAttribute"("tenantId", "revision");

CREATE UNIQUE INDEX "UserAttribute_tenantId_key_key" ON "UserAttribute"("tenantId", "key");

CREATE INDEX "HostAttribute_tenantId_revision_idx" ON "HostAttribute"("tenantId", "revision");

CREATE UNIQUE INDEX "HostAttribute_tenantId_key_key" ON "HostAttribute"("tenantId", "key");

CREATE INDEX "AccountPolicy_tenantId_revision_idx" ON "AccountPolicy"("tenantId", "revision");

CREATE UNIQUE INDEX "AccountPolicy_tenantId_key_key" ON "AccountPolicy"("tenantId", "key");

CREATE UNIQUE INDEX "JobRun_key_key" ON "JobRun"("key");

CREATE INDEX "JobRun_tenantId_createdAt_idx" ON "JobRun"("tenantId", "createdAt");

CREATE UNIQUE INDEX "Mail_key_key" ON "Mail"("key");

CREATE INDEX "Mail_tenantId_createdAt_idx" ON "Mail"("tenantId", "createdAt");

CREATE INDEX "Mail_tenantId_status_idx" ON "Mail"("tenantId", "status");

CREATE INDEX "DeviceGroup_tenantId_revision_idx" ON "DeviceGroup"("tenantId", "revision");

CREATE UNIQUE INDEX "DeviceGroup_tenantId_key_key" ON "DeviceGroup"("tenantId", "key");

CREATE INDEX "ProtocolSettings_tenantId_revision_idx" ON "ProtocolSettings"("tenantId", "revision");

CREATE UNIQUE INDEX "ProtocolSettings_tenantId_key_key" ON "ProtocolSettings"("tenantId", "key");

CREATE INDEX "RadiusDictionary_tenantId_revision_idx" ON "RadiusDictionary"("tenantId", "revision");

CREATE UNIQUE INDEX "RadiusDictionary_tenantId_key_key" ON "RadiusDictionary"("tenantId", "key");

CREATE INDEX "NamedCondition_tenantId_revision_idx" ON "NamedCondition"("tenantId", "revision");

CREATE UNIQUE INDEX "NamedCondition_tenantId_key_key" ON "NamedCondition"("tenantId", "key");

CREATE INDEX "DownloadableAcl_tenantId_revision_idx" ON "DownloadableAcl"("tenantId", "revision");

CREATE UNIQUE INDEX "DownloadableAcl_tenantId_key_key" ON "DownloadableAcl"("tenantId", "key");

CREATE INDEX "AuthorizationProfile_tenantId_revision_idx" ON "AuthorizationProfile"("tenantId", "revision");

CREATE UNIQUE INDEX "AuthorizationProfile_tenantId_key_key" ON "AuthorizationProfile"("tenantId", "key");

CREATE INDEX "ShellProfile_tenantId_revision_idx" ON "ShellProfile"("tenantId", "revision");

CREATE UNIQUE INDEX "ShellProfile_tenantId_key_key" ON "ShellProfile"("tenantId", "key");

CREATE INDEX "CommandSet_tenantId_revision_idx" ON "CommandSet"("tenantId", "revision");

CREATE UNIQUE INDEX "CommandSet_tenantId_key_key" ON "CommandSet"("tenantId", "key");

CREATE INDEX "AccessService_tenantId_revision_idx" ON "AccessService"("tenantId", "revision");

CREATE UNIQUE INDEX "AccessService_tenantId_key_key" ON "AccessService"("tenantId", "key");

CREATE INDEX "Rule_tenantId_revision_idx" ON "Rule"("tenantId", "revision");

CREATE UNIQUE INDEX "Rule_tenantId_key_key" ON "Rule"("tenantId", "key");

CREATE INDEX "LiveSession_tenantId_source_idx" ON "LiveSession"("tenantId", "source");

CREATE UNIQUE INDEX "LiveSession_tenantId_key_key" ON "LiveSession"("tenantId", "key");

CREATE INDEX "AgentTask_tenantId_agentId_expiresAt_idx" ON "AgentTask"("tenantId", "agentId", "expiresAt");

CREATE INDEX "TrustedCa_tenantId_revision_idx" ON "TrustedCa"("tenantId", "revision");

CREATE UNIQUE INDEX "TrustedCa_tenantId_key_key" ON "TrustedCa"("tenantId", "key");

CREATE INDEX "ServerCertificate_tenantId_revision_idx" ON "ServerCertificate"("tenantId", "revision");

CREATE UNIQUE INDEX "ServerCertificate_tenantId_key_key" ON "ServerCertificate"("tenantId", "key");

CREATE INDEX "ClientCertificate_tenantId_revision_idx" ON "ClientCertificate"("tenantId", "revision");

CREATE UNIQUE INDEX "ClientCertificate_tenantId_key_key" ON "ClientCertificate"("tenantId", "key");

CREATE INDEX "IdentityStore_tenantId_revision_idx" ON "IdentityStore"("tenantId", "revision");

CREATE UNIQUE INDEX "IdentityStore_tenantId_key_key" ON "IdentityStore"("tenantId", "key");

CREATE UNIQUE INDEX "SavedView_tenantId_name_key" ON "SavedView"("tenantId", "name");

CREATE INDEX "Alarm_tenantId_clearedAt_idx" ON "Alarm"("tenantId", "clearedAt");

CREATE INDEX "Alarm_tenantId_told_idx" ON "Alarm"("tenantId", "told");

CREATE INDEX "AlarmChannel_tenantId_idx" ON "AlarmChannel"("tenantId");

CREATE INDEX "WebhookDelivery_tenantId_id_idx" ON "WebhookDelivery"("tenantId", "id");

CREATE UNIQUE INDEX "TenantSummary_organizationId_tenantId_key" ON "TenantSummary"("organizationId", "tenantId");

CREATE UNIQUE INDEX "Template_organizationId_id_key" ON "Template"("organizationId", "id");

CREATE UNIQUE INDEX "Template_organizationId_name_key" ON "Template"("organizationId", "name");

CREATE UNIQUE INDEX "Technician_organizationId_id_key" ON "Technician"("organizationId", "id");

CREATE UNIQUE INDEX "Technician_organizationId_key_key" ON "Technician"("organizationId", "key");

CREATE INDEX "SyslogTarget_tenantId_revision_idx" ON "SyslogTarget"("tenantId", "revision");

CREATE UNIQUE INDEX "SyslogTarget_tenantId_key_key" ON "SyslogTarget"("tenantId", "key");

ALTER TABLE "Administrator" ADD CONSTRAINT "Administrator_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "TenantGrant" ADD CONSTRAINT "TenantGrant_organizationId_administratorId_fkey" FOREIGN KEY ("organizationId", "administratorId") REFERENCES "Administrator"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "TenantGrant" ADD CONSTRAINT "TenantGrant_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Session" ADD CONSTRAINT "Session_organizationId_administratorId_fkey" FOREIGN KEY ("organizationId", "administratorId") REFERENCES "Administrator"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Invitation" ADD CONSTRAINT "Invitation_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Invitation" ADD CONSTRAINT "Invitation_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Invitation" ADD CONSTRAINT "Invitation_organizationId_inviterId_fkey" FOREIGN KEY ("organizationId", "inviterId") REFERENCES "Administrator"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "ApiToken" ADD CONSTRAINT "ApiToken_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "ApiToken" ADD CONSTRAINT "ApiToken_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AuditRecord" ADD CONSTRAINT "AuditRecord_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AuditRecord" ADD CONSTRAINT "AuditRecord_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Tenant" ADD CONSTRAINT "Tenant_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Removal" ADD CONSTRAINT "Removal_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Device" ADD CONSTRAINT "Device_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "IdentityGroup" ADD CONSTRAINT "IdentityGroup_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "IdentityGroup" ADD CONSTRAINT "IdentityGroup_tenantId_parentId_fkey" FOREIGN KEY ("tenantId", "parentId") REFERENCES "IdentityGroup"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "User" ADD CONSTRAINT "User_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "User" ADD CONSTRAINT "User_tenantId_identityGroupId_fkey" FOREIGN KEY ("tenantId", "identityGroupId") REFERENCES "IdentityGroup"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "User" ADD CONSTRAINT "User_tenantId_passwordStoreId_fkey" FOREIGN KEY ("tenantId", "passwordStoreId") REFERENCES "IdentityStore"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "Host" ADD CONSTRAINT "Host_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Host" ADD CONSTRAINT "Host_tenantId_identityGroupId_fkey" FOREIGN KEY ("tenantId", "identityGroupId") REFERENCES "IdentityGroup"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "Agent" ADD CONSTRAINT "Agent_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AuthenticationEvent" ADD CONSTRAINT "AuthenticationEvent_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "UserAttribute" ADD CONSTRAINT "UserAttribute_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "HostAttribute" ADD CONSTRAINT "HostAttribute_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AccountPolicy" ADD CONSTRAINT "AccountPolicy_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "JobRun" ADD CONSTRAINT "JobRun_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "JobRun" ADD CONSTRAINT "JobRun_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Mail" ADD CONSTRAINT "Mail_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Mail" ADD CONSTRAINT "Mail_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Import" ADD CONSTRAINT "Import_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "ImportPart" ADD CONSTRAINT "ImportPart_tenantId_importId_fkey" FOREIGN KEY ("tenantId", "importId") REFERENCES "Import"("tenantId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "DeviceGroup" ADD CONSTRAINT "DeviceGroup_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "DeviceGroup" ADD CONSTRAINT "DeviceGroup_tenantId_parentId_fkey" FOREIGN KEY ("tenantId", "parentId") REFERENCES "DeviceGroup"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "ProtocolSettings" ADD CONSTRAINT "ProtocolSettings_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "ProtocolSettings" ADD CONSTRAINT "ProtocolSettings_tenantId_eapCertificateId_fkey" FOREIGN KEY ("tenantId", "eapCertificateId") REFERENCES "ServerCertificate"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "ProtocolSettings" ADD CONSTRAINT "ProtocolSettings_tenantId_deviceCertificateId_fkey" FOREIGN KEY ("tenantId", "deviceCertificateId") REFERENCES "ServerCertificate"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "RadiusDictionary" ADD CONSTRAINT "RadiusDictionary_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "NamedCondition" ADD CONSTRAINT "NamedCondition_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "DownloadableAcl" ADD CONSTRAINT "DownloadableAcl_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AuthorizationProfile" ADD CONSTRAINT "AuthorizationProfile_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AuthorizationProfile" ADD CONSTRAINT "AuthorizationProfile_tenantId_downloadableAclId_fkey" FOREIGN KEY ("tenantId", "downloadableAclId") REFERENCES "DownloadableAcl"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "ShellProfile" ADD CONSTRAINT "ShellProfile_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "CommandSet" ADD CONSTRAINT "CommandSet_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AccessService" ADD CONSTRAINT "AccessService_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Rule" ADD CONSTRAINT "Rule_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Rule" ADD CONSTRAINT "Rule_tenantId_serviceId_fkey" FOREIGN KEY ("tenantId", "serviceId") REFERENCES "AccessService"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "Rule" ADD CONSTRAINT "Rule_tenantId_targetServiceId_fkey" FOREIGN KEY ("tenantId", "targetServiceId") REFERENCES "AccessService"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "Rule" ADD CONSTRAINT "Rule_tenantId_identityGroupId_fkey" FOREIGN KEY ("tenantId", "identityGroupId") REFERENCES "IdentityGroup"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "Rule" ADD CONSTRAINT "Rule_tenantId_shellProfileId_fkey" FOREIGN KEY ("tenantId", "shellProfileId") REFERENCES "ShellProfile"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "Rule" ADD CONSTRAINT "Rule_tenantId_identityStoreId_fkey" FOREIGN KEY ("tenantId", "identityStoreId") REFERENCES "IdentityStore"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "PolicyOutline" ADD CONSTRAINT "PolicyOutline_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AccountingEvent" ADD CONSTRAINT "AccountingEvent_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "LiveSession" ADD CONSTRAINT "LiveSession_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AgentTask" ADD CONSTRAINT "AgentTask_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "TrustedCa" ADD CONSTRAINT "TrustedCa_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "ServerCertificate" ADD CONSTRAINT "ServerCertificate_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "ClientCertificate" ADD CONSTRAINT "ClientCertificate_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "IdentityStore" ADD CONSTRAINT "IdentityStore_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "IdentityStore" ADD CONSTRAINT "IdentityStore_tenantId_caId_fkey" FOREIGN KEY ("tenantId", "caId") REFERENCES "TrustedCa"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "IdentityStore" ADD CONSTRAINT "IdentityStore_tenantId_secondaryCaId_fkey" FOREIGN KEY ("tenantId", "secondaryCaId") REFERENCES "TrustedCa"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "IdentityStore" ADD CONSTRAINT "IdentityStore_tenantId_certificateProfileId_fkey" FOREIGN KEY ("tenantId", "certificateProfileId") REFERENCES "IdentityStore"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "StoreHealth" ADD CONSTRAINT "StoreHealth_tenantId_storeId_fkey" FOREIGN KEY ("tenantId", "storeId") REFERENCES "IdentityStore"("tenantId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "StoreHealth" ADD CONSTRAINT "StoreHealth_tenantId_agentId_fkey" FOREIGN KEY ("tenantId", "agentId") REFERENCES "Agent"("tenantId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "ConnectorEvent" ADD CONSTRAINT "ConnectorEvent_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Rollup" ADD CONSTRAINT "Rollup_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Usage" ADD CONSTRAINT "Usage_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "SavedView" ADD CONSTRAINT "SavedView_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Alarm" ADD CONSTRAINT "Alarm_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AlarmChannel" ADD CONSTRAINT "AlarmChannel_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "AlarmChannel" ADD CONSTRAINT "AlarmChannel_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "WebhookDelivery" ADD CONSTRAINT "WebhookDelivery_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "WebhookDelivery" ADD CONSTRAINT "WebhookDelivery_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "TenantSummary" ADD CONSTRAINT "TenantSummary_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "PolicyRevision" ADD CONSTRAINT "PolicyRevision_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "PolicyDraft" ADD CONSTRAINT "PolicyDraft_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Template" ADD CONSTRAINT "Template_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "TemplateLink" ADD CONSTRAINT "TemplateLink_organizationId_templateId_fkey" FOREIGN KEY ("organizationId", "templateId") REFERENCES "Template"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "TemplateLink" ADD CONSTRAINT "TemplateLink_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "Technician" ADD CONSTRAINT "Technician_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "Organization"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "TechnicianGrant" ADD CONSTRAINT "TechnicianGrant_organizationId_technicianId_fkey" FOREIGN KEY ("organizationId", "technicianId") REFERENCES "Technician"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "TechnicianGrant" ADD CONSTRAINT "TechnicianGrant_organizationId_tenantId_fkey" FOREIGN KEY ("organizationId", "tenantId") REFERENCES "Tenant"("organizationId", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "SyslogTarget" ADD CONSTRAINT "SyslogTarget_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "SyslogTarget" ADD CONSTRAINT "SyslogTarget_tenantId_caId_fkey" FOREIGN KEY ("tenantId", "caId") REFERENCES "TrustedCa"("tenantId", "id") ON DELETE NO ACTION ON UPDATE CASCADE;
