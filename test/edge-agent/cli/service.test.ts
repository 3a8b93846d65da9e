import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { install } from '../../../edge-agent/cli/service.ts';
import { planService } from '../../../edge-agent/cli/service-plan.ts';
import { scratch } from '../../support/scratch.ts';

const planFor = (platform) => ({
  ...planService({
    platform,
    userHome: '/home/a',
    user: 'a',
    uid: 501,
    agentHome: '/home/a/agent',
    command: ['agent', 'run'],
  }),
  file: join(scratch(), 'service'),
});

test('on macOS, bootstrap is tried again until the old job has gone', async () => {
  const [plan, verbs] = [planFor('darwin'), []];
  await install(plan, ([, verb]) => (verbs.push(verb) < 4 && verb === 'bootstrap' ? 'Bootstrap failed: 5' : undefined));
  expect([verbs, existsSync(plan.file)]).toEqual([['bootout', 'bootstrap', 'bootstrap', 'bootstrap'], true]);
});

test('a failure leaves an earlier installation, and otherwise nothing', async () => {
  const plan = planFor('linux');
  await expect(install(plan, () => 'failed')).rejects.toThrow('Nothing is installed');
  expect(existsSync(plan.file)).toBe(false);
  writeFileSync(plan.file, 'earlier');
  await expect(install(plan, () => 'failed')).rejects.toThrow('earlier installation is kept');
  expect(readFileSync(plan.file, 'utf8')).toBe('earlier');
});

test('on Windows, a trigger starts an agent that has exited, and never a second one', () => {
  expect(planFor('win32').content.toString('utf16le')).toMatch(
    /<TimeTrigger><Repetition><Interval>PT1M<[\s\S]*<MultipleInstancesPolicy>IgnoreNew/,
  );
});
