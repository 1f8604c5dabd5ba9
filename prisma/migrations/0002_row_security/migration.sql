-- prisma/database.ts sets one of these for each transaction. With none set, no row is visible.

CREATE FUNCTION current_tenant() RETURNS uuid LANGUAGE sql STABLE PARALLEL SAFE
  RETURN NULLIF(current_setting('postern.tenant', true), '')::uuid;

CREATE FUNCTION current_organization() RETURNS uuid LANGUAGE sql STABLE PARALLEL SAFE
  RETURN NULLIF(current_setting('postern.organization', true), '')::uuid;

CREATE FUNCTION whole_installation() RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
  RETURN current_setting('postern.installation', true) = 'on';

-- Later migrations call this for their new tables.
CREATE PROCEDURE restrict_rows(visible text, VARIADIC tables text[]) LANGUAGE plpgsql AS $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY tables LOOP
    EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', name);
    EXECUTE format('CREATE POLICY scope ON %I USING (%s)', name, visible);
  END LOOP;
END $$;

CALL restrict_rows('whole_installation()', 'Installation', 'Throttle', 'DeletedTenant');

CALL restrict_rows('id = current_organization() OR whole_installation()', 'Organization');

CALL restrict_rows('"organizationId" = current_organization() OR whole_installation()',
  'Administrator', 'TenantGrant', 'Session', 'Invitation', 'ApiToken', 'Template', 'Technician');

-- What ties a tenant to its organization is seen from both sides.
CALL restrict_rows('"tenantId" = current_tenant() OR "organizationId" = current_organization() OR whole_installation()',
  'TenantSummary', 'TemplateLink', 'TechnicianGrant');

CALL restrict_rows('id = current_tenant() OR "organizationId" = current_organization() OR whole_installation()', 'Tenant');

CALL restrict_rows('"tenantId" = current_tenant()',
  'Removal', 'Device', 'IdentityGroup', 'User', 'Host', 'Agent', 'AuthenticationEvent',
  'UserAttribute', 'HostAttribute', 'AccountPolicy', 'Import', 'ImportPart',
  'DeviceGroup', 'ProtocolSettings', 'RadiusDictionary', 'NamedCondition', 'DownloadableAcl', 'AuthorizationProfile',
  'ShellProfile', 'CommandSet', 'AccessService', 'Rule', 'PolicyOutline', 'AccountingEvent', 'LiveSession', 'AgentTask',
  'TrustedCa', 'ServerCertificate', 'ClientCertificate', 'IdentityStore', 'StoreHealth', 'ConnectorEvent',
  'SyslogTarget', 'Rollup', 'Usage', 'SavedView', 'Alarm', 'PolicyRevision', 'PolicyDraft');

CALL restrict_rows(
  '"tenantId" = current_tenant() OR ("tenantId" IS NULL AND ("organizationId" = current_organization() OR whole_installation()))',
  'AuditRecord', 'JobRun', 'Mail', 'AlarmChannel', 'WebhookDelivery');

-- The audit log only grows.
CREATE POLICY no_update ON "AuditRecord" AS RESTRICTIVE FOR UPDATE USING (false);
CREATE POLICY no_delete ON "AuditRecord" AS RESTRICTIVE FOR DELETE USING (false);
