import { clip, defineChannel, headerSafe, httpUrl, under } from './channel.ts';

export const pushover = defineChannel({
  fields: {
    token: headerSafe.describe("Your application's API token."),
    user: headerSafe.describe('Your user key.'),
    server: httpUrl.default('https://api.pushover.net'),
  },
  url: ({ server }) => under(server, '/1/messages.json'),
  request({ token, user }, { title, body, urgent, links, spot }) {
    const mute = links?.mute ? `\nMute ${spot?.call}: ${links.mute}` : '';
    const fields = {
      token,
      user,
      title: clip(title, 250),
      message: clip(body, 1024 - mute.length) + mute,
      priority: urgent ? '1' : '0',
    };
    return {
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams({
        ...fields,
        ...(links && { url: links.open, url_title: spot ? 'Open spot' : 'Open Earshot' }),
      }).toString(),
    };
  },
  manners: { atOnce: 2, retryAfterMs: 5000 },
  isDead: ({ status, body }) => status === 400 && /"(?:token|user)"\s*:\s*"invalid"/.test(body),
});
