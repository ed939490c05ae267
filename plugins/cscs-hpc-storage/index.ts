/** Tells a storage provisioner which directories, quotas and owners should exist. */
import { definePlugin, z } from 'waldur-site-agent/sdk';
import { fileProvisioner } from './files/provisioner.js';
import { review, settingsSchema } from './files/settings.js';
import { writeAll } from './files/sync.js';

export default definePlugin({
  name: 'cscs-hpc-storage',
  provides: ['provisioner'],
  settings: settingsSchema,
  component: z.object({}),
  review: ({ settings }) => review(settings),
  create: (context) => ({ provisioner: fileProvisioner(context) }),
  commands: {
    'storage-proxy': {
      options: [
        { flags: '--host <host>', description: 'the address to listen on', fallback: '127.0.0.1' },
        { flags: '--port <port>', description: 'the port', fallback: '8080' },
      ],
      run: async (options, context) => (await import('./proxy/run.js')).runProxy(options, context),
    },
    'storage-sync': {
      options: [
        {
          flags: '-c, --config-file <file>',
          description: 'the configuration file; also --config',
          fallback: 'waldur-site-agent-config.yaml',
        },
        { flags: '--offering-uuid <uuid>', description: 'only this offering' },
        { flags: '--dry-run', description: 'read everything and write nothing' },
        { flags: '-v, --verbose', description: 'log at debug level' },
      ],
      run: writeAll,
    },
  },
});
