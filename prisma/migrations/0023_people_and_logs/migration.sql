ALTER TABLE "AccountingEvent" ADD COLUMN     "mac" TEXT;

ALTER TABLE "Agent" ADD COLUMN     "addresses" TEXT[] DEFAULT ARRAY[]::TEXT[],
ADD COLUMN     "radiusPort" INTEGER,
ADD COLUMN     "sortKey" TEXT NOT NULL DEFAULT '',
ADD COLUMN     "tacacsPort" INTEGER;

ALTER TABLE "AuthenticationEvent" ADD COLUMN     "mac" TEXT,
ADD COLUMN     "person" TEXT,
ADD COLUMN     "rule" TEXT,
ADD COLUMN     "ssid" TEXT,
ADD COLUMN     "vlan" TEXT;

ALTER TABLE "Device" ADD COLUMN     "lastSeenAt" TIMESTAMPTZ(3),
ADD COLUMN     "sortKey" TEXT NOT NULL DEFAULT '';

ALTER TABLE "DeviceGroup" ADD COLUMN     "sortKey" TEXT NOT NULL DEFAULT '';

ALTER TABLE "IdentityGroup" ADD COLUMN     "sortKey" TEXT NOT NULL DEFAULT '';

ALTER TABLE "PolicyRevision" ADD COLUMN     "note" TEXT;

ALTER TABLE "Usage" ADD COLUMN     "directoryUsers" INTEGER NOT NULL DEFAULT 0;

ALTER TABLE "User" ADD COLUMN     "encryptNextPassword" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "fullName" TEXT,
ADD COLUMN     "furtherGroupIds" UUID[] DEFAULT ARRAY[]::UUID[],
ADD COLUMN     "invitedAt" TIMESTAMPTZ(3),
ADD COLUMN     "sortKey" TEXT NOT NULL DEFAULT '';

CREATE TABLE "DirectoryUser" (
    "tenantId" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "store" TEXT NOT NULL,
    "group" TEXT,
    "externalGroups" TEXT[],
    "lastLoginAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "DirectoryUser_pkey" PRIMARY KEY ("tenantId","key")
);

ALTER TABLE "DirectoryUser" ADD CONSTRAINT "DirectoryUser_tenantId_fkey" FOREIGN KEY ("tenantId") REFERENCES "Tenant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

CALL restrict_rows('"tenantId" = current_tenant()', 'DirectoryUser');

-- Numbers are padded to 12 digits, so that sw2 comes before sw10. A trigger, so that it also serves the previous release's writes.
CREATE FUNCTION set_sort_key() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  NEW."sortKey" := regexp_replace(regexp_replace(NEW.key, '([0-9]+)', '000000000000\1', 'g'), '0*([0-9]{12})', '\1', 'g');
  RETURN NEW;
END $$;

CREATE TRIGGER sort_key BEFORE INSERT OR UPDATE OF key ON "User" FOR EACH ROW EXECUTE FUNCTION set_sort_key();
CREATE TRIGGER sort_key BEFORE INSERT OR UPDATE OF key ON "Device" FOR EACH ROW EXECUTE FUNCTION set_sort_key();
CREATE TRIGGER sort_key BEFORE INSERT OR UPDATE OF key ON "IdentityGroup" FOR EACH ROW EXECUTE FUNCTION set_sort_key();
CREATE TRIGGER sort_key BEFORE INSERT OR UPDATE OF key ON "DeviceGroup" FOR EACH ROW EXECUTE FUNCTION set_sort_key();
CREATE TRIGGER sort_key BEFORE INSERT OR UPDATE OF key ON "Agent" FOR EACH ROW EXECUTE FUNCTION set_sort_key();

CREATE INDEX CONCURRENTLY "AuditRecord_tenantId_subjectId_at_idx" ON "AuditRecord"("tenantId", "subjectId", "at");

CREATE INDEX CONCURRENTLY "AuthenticationEvent_tenantId_person_at_idx" ON "AuthenticationEvent"("tenantId", "person", "at");

CREATE INDEX CONCURRENTLY "AuthenticationEvent_tenantId_mac_at_idx" ON "AuthenticationEvent"("tenantId", "mac", "at");

CREATE INDEX CONCURRENTLY "Device_tenantId_sortKey_key_idx" ON "Device"("tenantId", "sortKey", "key");

CREATE INDEX CONCURRENTLY "User_tenantId_sortKey_key_idx" ON "User"("tenantId", "sortKey", "key");
