/** A pretend POTA and WWFF. */
import { createServer } from 'node:http';
import { listen } from '../../../edge-agent/net/address.ts';
import { iso, SECOND } from '../../../shared/base/time.ts';
import { gridCentre } from '../../../shared/radio/locator.ts';
import type { FeedSettings } from '../../../shared/wire/feeds.ts';
import { between, NEIGHBOURS, pick } from './cast.ts';

const PARKS = [
  {
    call: 'KD4DEMO',
    khz: 14_283,
    mode: 'SSB',
    id: 'US-99001',
    name: 'Demo Falls State Park',
    grid: 'EM84CK',
    area: 'US-GA',
  },
  {
    call: 'KL1DEMO',
    khz: 14_062,
    mode: 'CW',
    id: 'US-99002',
    name: 'Demo Lake Wildlife Refuge',
    grid: 'DN62PT',
    area: 'US-WY',
  },
  {
    call: 'VA3DEMO',
    khz: 7188,
    mode: 'SSB',
    id: 'CA-99003',
    name: 'Demo River Provincial Park',
    grid: 'FN15AM',
    area: 'CA-ON',
  },
  {
    call: 'AE7DEMO',
    khz: 21_320,
    mode: 'SSB',
    id: 'US-99004',
    name: 'Demo Canyon National Forest',
    grid: 'DM44DT',
    area: 'US-AZ',
    says: 'QRT, thanks all',
  },
  { call: 'DK7DEMO', khz: 14_044, mode: 'CW', id: 'DLFF-9901', name: 'Demo Heath Nature Reserve', grid: 'JO53AD' },
  { call: 'IK3DEMO', khz: 18_144, mode: 'SSB', id: 'IFF-9902', name: 'Demo Lagoon', grid: 'JN65EL' },
];

function rows(isPota: boolean): object[] {
  return PARKS.filter(({ area }) => Boolean(area) === isPota).map(
    ({ call, khz, mode, id, name, grid, area, says = 'DEMO' }) => {
      const [time, spotter, { lat, lon }] = [
        Date.now() - between(0, 20) * SECOND,
        pick(NEIGHBOURS).call,
        gridCentre(grid),
      ];
      const common = { activator: call, mode, reference: id, spotter, latitude: lat, longitude: lon };
      return isPota
        ? {
            ...common,
            frequency: String(khz),
            spotTime: iso(time).slice(0, 19),
            comments: says,
            name,
            locationDesc: area,
          }
        : { ...common, frequency_khz: khz, spot_time: Math.floor(time / SECOND), remarks: says, reference_name: name };
    },
  );
}

export async function startParks(): Promise<{ feeds: FeedSettings; stop(): void }> {
  const server = createServer(({ url }, response) => response.end(JSON.stringify(rows(url === '/pota'))));
  const url = `http://127.0.0.1:${await listen(server, { host: '127.0.0.1', port: 0 })}`;
  return { feeds: { pota: `${url}/pota`, wwff: `${url}/wwff` }, stop: () => server.close().closeAllConnections() };
}
