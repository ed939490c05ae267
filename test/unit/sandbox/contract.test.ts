import { expect, test } from 'vitest';
import { Contract } from '../../support/contract.js';
import { startWaldur } from '../../support/waldur.js';
import { clientFor, setScene } from './scene.js';

test('a request or an answer that breaks the document fails the test', async () => {
  const schema = { type: 'object', properties: { version: { type: 'integer' } } };
  const paths = {
    '/api/version/': {
      get: { responses: { 200: { content: { 'application/json': { schema } } } } },
    },
  };
  const waldur = await startWaldur({}, new Contract({ paths, components: { schemas: {} } }));
  const staff = clientFor(waldur, `Token ${waldur.tokens.staff}`);
  await staff.get('version/?colour=red');
  await staff.get('users/me/');
  await expect(waldur.stop()).rejects.toThrow(
    /unknown query parameter colour\n.*version must be integer\n.*no such endpoint/,
  );
});

test.each(['8.0.5', '8.1.2'] as const)(
  'every kind of answer of %s keeps the contract',
  async (version) => {
    const { waldur, offering, project, resource, staff } = await setScene({ version });
    const member = waldur.addMember({ offering, project, username: 'user1' });
    waldur.addServiceAccount(project, 'robot1');
    waldur.addCourseAccount(project, 'student1');
    waldur.seedUsage(resource, { type: 'cpu', amount: 1.25, users: { user1: 1.25 } });
    waldur.publishPeriodicLimits(resource, {});
    const order = waldur.orderRenewal(resource, { endDate: '2030-01-01', months: 12 });
    const send = async (method, url, data?) => {
      const answer = await staff.request({ method, url, data });
      expect(answer.status, url).toBeLessThan(300);
      return answer.data;
    };
    const ofOffering = `marketplace-provider-offerings/${offering.uuid}/`;
    const ofResource = `marketplace-provider-resources/${resource.uuid}/`;

    await send('POST', `marketplace-orders/${order.uuid}/set_backend_id/`, {
      backend_id: 'remote',
    });
    await send('POST', `marketplace-orders/${order.uuid}/reject_by_provider/`);
    await send('POST', `${ofResource}set_backend_id/`, { backend_id: '' });
    await send('POST', `${ofResource}set_backend_metadata/`, {
      backend_metadata: { qos: 'normal' },
    });
    for (const action of ['set_as_erred', 'set_state_ok', 'set_as_ok', 'refresh_last_sync'])
      await send('POST', `${ofResource}${action}/`);
    await send('POST', `${ofOffering}check_unique_backend_id/`, { backend_id: 'free' });
    const component = { type: 'mem', name: 'Memory', billing_type: 'usage' };
    await send('POST', `${ofOffering}create_offering_component/`, component);
    await send('POST', `${ofOffering}update_offering_component/`, {
      ...component,
      uuid: offering.components[3].uuid,
      max_value: 9,
    });
    await send('PATCH', `marketplace-offering-users/${member.uuid}/update_comments/`, {
      service_provider_comment: 'Note',
    });
    await send(
      'POST',
      `marketplace-slurm-periodic-usage-policies/${offering.policyUuid}/report-command-result/`,
      { resource_uuid: resource.uuid, success: true },
    );

    const request = await send('POST', 'backend-resource-requests/', { offering: offering.uuid });
    for (const action of ['start_processing', 'set_done', 'set_erred'])
      await send('POST', `backend-resource-requests/${request.uuid}/${action}/`);
    const found = await send('POST', 'backend-resources/', {
      name: 'old',
      offering: offering.uuid,
      project: project.uuid,
    });
    await send('POST', `backend-resources/${found.uuid}/import_resource/`);

    const identity = await send('POST', 'marketplace-site-agent-identities/', {
      offering: offering.uuid,
      name: 'agent',
    });
    const ofIdentity = `marketplace-site-agent-identities/${identity.uuid}/`;
    const service = await send('POST', `${ofIdentity}register_service/`, {
      name: 'report',
      mode: 'report',
    });
    await send('POST', `marketplace-site-agent-services/${service.uuid}/register_processor/`, {
      name: 'usage',
      backend_type: 'slurm',
    });
    await send('POST', `${ofIdentity}register_service/`, { name: 'report', mode: 'report' });
    await send('POST', `${ofIdentity}register_event_subscription/`, {
      observable_object_type: 'order',
    });
    await send('PUT', ofIdentity, {
      offering: offering.uuid,
      name: 'agent',
      config_file_path: '',
      config_file_content: '',
    });

    for (const path of [
      'version/',
      `projects/?slug=${project.slug}`,
      ofOffering,
      `${ofOffering}user-attribute-config/`,
      `${ofOffering}list_project_service_accounts/`,
      `${ofOffering}list_course_accounts/`,
      `marketplace-plans/${offering.defaultPlan.uuid}/`,
      'marketplace-orders/',
      'marketplace-component-usages/',
      'marketplace-component-user-usages/',
    ]) {
      expect(Object.keys(await send('GET', path)), path).not.toEqual([]);
    }
  },
);
