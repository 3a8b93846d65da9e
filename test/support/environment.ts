import { tmpdir } from 'node:os';
import { join } from 'node:path';

// No test or benchmark may find real credentials, or look for them.
for (const name of Object.keys(process.env)) if (/^(?:AWS|EARSHOT)_/.test(name)) delete process.env[name];
Object.assign(process.env, {
  AWS_ACCESS_KEY_ID: 'dummy',
  AWS_SECRET_ACCESS_KEY: 'dummy',
  // `serve` leaves a note there while it runs.
  XDG_DATA_HOME: join(tmpdir(), 'earshot-tests'),
  AWS_REGION: 'us-east-1',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
});
