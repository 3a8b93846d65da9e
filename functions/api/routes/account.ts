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
import { accountPartition, profileKey, viewerOf, WATCHERS } from '../../store/accounts.ts';
import { chatPartition, newestFirst, presencePartition } from '../../store/bulletins.ts';
import { announce } from '../../store/changes.ts';
import { type HistoryItem, historyPartition, recordOf } from '../../store/history.ts';
import { logChangesPartition, logPartition } from '../../store/logs.ts';
import { outboxPartition } from '../../store/outbox.ts';
import { deleteRule, rulesOf } from '../../store/rules.ts';
import { stationKey } from '../../store/stations.ts';
import { wantedPartition } from '../../store/wanted.ts';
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
    async ({ caller: { profile, stations } }) => {
      const account = profile.id;
      if (profile.owner) throw new Problem(409, "The owner's account cannot be deleted.");
      await state.deleteMany([...stations.map(({ id }) => stationKey(id)), { pk: WATCHERS, sk: account }]);
      await announce(runtime, { account }, ...stations.map(({ id }) => ({ account, station: id })));
      for (const { id } of await rulesOf(runtime, account)) await deleteRule(runtime, account, id);
      // The tokens go last, so that a deletion that failed halfway can be repeated.
      for (const partition of [
        logPartition,
        logChangesPartition,
        outboxPartition,
        historyPartition,
        wantedPartition,
        chatPartition,
        presencePartition,
        accountPartition,
      ]) {
        await state.clear(partition(account));
      }
    },
  );
}
