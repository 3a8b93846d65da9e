import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { steadyNow } from '../../shared/base/clock.ts';
import { decodeFile } from '../../shared/base/text.ts';
import { loadStation } from './home.ts';
import { planService, type ServicePlan } from './service-plan.ts';

/** Why it failed, or undefined. */
function execute([program = '', ...args]: string[]): string | undefined {
  const { status, error, stderr } = spawnSync(program, args, { encoding: 'utf8', windowsHide: true });
  return status === 0 ? undefined : `\`${[program, ...args].join(' ')}\` failed: ${error?.message ?? stderr.trim()}`;
}

/** If a step fails, an earlier installation's file is put back. */
export async function install(plan: ServicePlan, run = execute): Promise<void> {
  const old = existsSync(plan.file) ? readFileSync(plan.file) : undefined;
  mkdirSync(dirname(plan.file), { recursive: true });
  writeFileSync(plan.file, plan.content);
  if (plan.before) run(plan.before);
  for (const words of plan.install) {
    let fault = run(words);
    for (const endAt = steadyNow() + (plan.patienceMs ?? 0); fault && steadyNow() < endAt; fault = run(words))
      await sleep(500);
    if (!fault) continue;
    if (old) writeFileSync(plan.file, old);
    else rmSync(plan.file);
    const state = old ? 'The earlier installation is kept, but may not be running.' : 'Nothing is installed.';
    throw new Error(`${fault}\n${state} You can still start it with \`earshot-agent run\`.`);
  }
}

export async function manageService(
  action: string,
  { home, dryRun }: { home: string; dryRun?: boolean },
): Promise<void> {
  if (action !== 'install' && action !== 'uninstall') throw new Error('Say `service install` or `service uninstall`.');
  const { username, uid } = userInfo();
  // The single-file executable is its own script.
  const script = process.argv[1] && existsSync(process.argv[1]) ? realpathSync(process.argv[1]) : process.execPath;
  const command = [...new Set([process.execPath, script]), 'run', '--quiet', '--home', home];
  const user =
    process.platform === 'win32' && process.env.USERDOMAIN ? `${process.env.USERDOMAIN}\\${username}` : username;
  const plan = planService({ platform: process.platform, userHome: homedir(), user, uid, agentHome: home, command });
  if (dryRun) {
    const what = action === 'install' ? `write ${plan.file}:\n\n${decodeFile(plan.content)}` : `remove ${plan.file}`;
    return console.log(`It would ${what}\nand run:\n${plan[action].map((words) => `  ${words.join(' ')}`).join('\n')}`);
  }
  if (action === 'uninstall') {
    if (!existsSync(plan.file)) return console.log('It is not installed.');
    const fault = plan.uninstall.map(execute).at(-1);
    rmSync(plan.file);
    return console.log(
      fault ?? 'The agent has stopped, and no longer starts by itself. Its config and spool are kept.',
    );
  }
  loadStation(home);
  await install(plan);
  console.log(
    `The agent is running, and starts by itself from now on. Keep ${script} where it is.\nIts log: ${join(home, 'agent.log')}`,
  );
  if (plan.after && execute(plan.after.command)) console.log(plan.after.otherwise);
}
