CREATE INDEX "AuthenticationEvent_tenantId_outcome_at_idx" ON "AuthenticationEvent"("tenantId", "outcome", "at");
