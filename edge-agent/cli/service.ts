import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { dirname, join } from 'node:path';
import { decodeFile } from '../../shared/base/text.ts';
import { loadStation } from './home.ts';
import { planService } from './service-plan.ts';

/** Why it failed, or undefined. */
function execute([program = '', ...args]: string[]): string | undefined {
  const { status, error, stderr } = spawnSync(program, args, { encoding: 'utf8', windowsHide: true });
  return status === 0 ? undefined : `\`${[program, ...args].join(' ')}\` failed: ${error?.message ?? stderr.trim()}`;
}

export function manageService(action: string, { home, dryRun }: { home: string; dryRun?: boolean }): void {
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
  mkdirSync(dirname(plan.file), { recursive: true });
  writeFileSync(plan.file, plan.content);
  if (plan.before) execute(plan.before);
  for (const words of plan.install) {
    const fault = execute(words);
    if (!fault) continue;
    rmSync(plan.file);
    throw new Error(`${fault}\nNothing is installed. You can still start it with \`earshot-agent run\`.`);
  }
  console.log(
    `The agent is running, and starts by itself from now on. Keep ${script} where it is.\nIts log: ${join(home, 'agent.log')}`,
  );
  if (plan.after && execute(plan.after.command)) console.log(plan.after.otherwise);
}
