import * as z from 'zod';
import { mapConcurrent } from '../../../shared/base/collections.ts';
import {
  alertRecordSchema,
  channelSchema,
  muteSchema,
  type Profile,
  preferencesSchema,
  profileSchema,
  ruleViewSchema,
  stationSchema,
} from '../../../shared/wire/account.ts';
import { Problem } from '../../runtime/problem.ts';
import { profileKey, viewerOf, WATCHERS } from '../../store/accounts.ts';
import { newestFirst } from '../../store/bulletins.ts';
import { announce } from '../../store/changes.ts';
import { type HistoryItem, historyPartition, recordOf } from '../../store/history.ts';
import { withAccount } from '../../store/lock.ts';
import { removeAccount } from '../../store/members.ts';
import { rulesOf } from '../../store/rules.ts';
import { nextField } from '../parameters.ts';
import type { Router } from '../router.ts';
import { channelView } from './channels.ts';
import { qsoPage, qsoPageSchema } from './log.ts';
import { tokenSchema, tokenView } from './sign-in.ts';
import { stationView } from './stations.ts';

const accountSchema = profileSchema.extend({
  home: z.string().nullable().describe("The locator that `me` stands for: yours, or else your station's."),
});

export function accountRoutes(router: Router): void {
  const { runtime } = router;
  const { state } = runtime;

  router.add(
    { at: 'GET /v1/account', access: 'account', summary: 'Your account and its settings', answer: accountSchema },
    async ({ caller }) => ({
      ...caller.profile,
      home: viewerOf(caller).grid ?? null,
    }),
  );

  router.add(
    {
      at: 'PATCH /v1/account',
      access: 'account',
      summary: 'Change your settings',
      body: preferencesSchema.partial(),
      answer: accountSchema,
    },
    async ({ caller, body }) => {
      const profile = { ...caller.profile, ...body };
      const watcher = { pk: WATCHERS, sk: profile.id };
      await state.patch<Profile>(profileKey(profile.id), body);
      if (body.silenceMinutes !== undefined) await (body.silenceMinutes ? state.put(watcher) : state.delete(watcher));
      await announce(runtime, { account: profile.id });
      return { ...profile, home: viewerOf({ ...caller, profile }).grid ?? null };
    },
  );

  router.add(
    {
      at: 'GET /v1/account/export',
      access: 'account',
      summary: 'Export your account',
      description:
        'All but secrets and chat, which is at /v1/chat. A long log or history goes on at /v1/log/qsos or /v1/alerts, from its `next`.',
      answer: z.object({
        account: profileSchema,
        rules: z.array(ruleViewSchema),
        channels: z.array(channelSchema),
        mutes: z.array(muteSchema),
        stations: z.array(stationSchema),
        tokens: z.array(tokenSchema),
        history: z.object({ alerts: z.array(alertRecordSchema), next: nextField }),
        log: qsoPageSchema,
      }),
    },
    async ({ caller: { profile, channels, mutes, stations, tokens } }) => {
      const { items, next } = await newestFirst<HistoryItem>(
        state,
        historyPartition(profile.id),
        { limit: 1000 },
        runtime.now(),
      );
      return {
        account: profile,
        rules: await rulesOf(runtime, profile.id),
        channels: channels.map(channelView),
        mutes,
        stations: await mapConcurrent(stations, 8, (health) => stationView(runtime, profile.id, health)),
        tokens: tokens.map(tokenView),
        history: { alerts: items.map(recordOf), next },
        log: await qsoPage(runtime, profile.id),
      };
    },
  );

  router.add(
    {
      at: 'DELETE /v1/account',
      access: 'account',
      summary: 'Delete your account and all that it owns',
      description: 'Spots that its stations reported are public, and stay until they expire.',
    },
    async ({ caller }) => {
      if (caller.profile.owner) throw new Problem(409, "The owner's account cannot be deleted.");
      await withAccount(runtime, caller.profile.id, (account) => removeAccount(runtime, account, false));
      router.verifier.forget();
    },
  );
}
