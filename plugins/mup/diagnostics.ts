import { BackendError, finding, type Finding } from 'waldur-site-agent/sdk';
import { checkAccess, listResearchFields, type Portal } from './portal.js';

async function checkResearchFields(portal: Portal): Promise<string> {
  const { default_research_field: fallback, research_field_mapping: mapping } = portal.settings;
  const configured = [...new Set([fallback, ...Object.values(mapping)])];
  const known = await listResearchFields(portal);
  const missing = configured.filter((id) => !known.includes(id));
  if (missing.length > 0) throw new BackendError(`MUP has no research field ${missing.join(', ')}`);
  return `MUP has ${configured.join(', ')}`;
}

export async function check(portal: Portal): Promise<Finding[]> {
  const access = await finding('MUP', 'Check api_url, username and password.', () =>
    checkAccess(portal).then(() => 'it answers and accepts the credentials'),
  );
  if (access.status !== 'ok') return [access];
  const advice = 'Correct default_research_field or research_field_mapping.';
  return [access, await finding('MUP research fields', advice, () => checkResearchFields(portal))];
}
