import { baseCall } from '../../../shared/radio/callsign.ts';
import { formatAddress } from '../../net/address.ts';
import { Link } from '../../net/link.ts';
import { passivePeer } from '../../net/session.ts';
import { without } from '../recorder.ts';
import type { SourceType } from '../source.ts';
import { example, schema } from './config.ts';
import { ClusterSession } from './session.ts';

export const cluster: SourceType<typeof schema> = {
  schema,
  example,
  isListOfLogins: true,
  start: (host, links) =>
    links.map((settings) => {
      const name = formatAddress(settings.address);
      // DXSpider refuses a call with a slash.
      const login = (): string => settings.login ?? baseCall(host.operator.call ?? '');
      const memory = {};
      const link = new Link(
        settings.address,
        host.port('cluster', name, without(settings.password)),
        (peer) => new ClusterSession(peer, { ...settings, login: login() }, memory),
        () => (login() ? undefined : 'it needs your call'),
      );
      return { name, stop: () => link.stop(), retry: () => link.retry() };
    }),
  decoder(sink) {
    const session = new ClusterSession(passivePeer(sink), { login: '', commands: [] });
    return (bytes) => session.receive(bytes);
  },
};
