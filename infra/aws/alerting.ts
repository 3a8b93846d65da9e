import { Construct } from 'constructs';
import { OUTBOX_INDEX } from '../../functions/store/schema.ts';
import { Handler, type Site } from './handler.ts';

/** Delivers alerts, and does the work of each minute. */
export class Alerting extends Construct {
  readonly deliver: Handler;

  constructor(scope: Construct, site: Site) {
    super(scope, 'Alerting');
    const { monitoring, storage } = site;
    const deliver = new Handler(new Construct(this, 'Deliver'), site, 'deliver', {
      memoryMb: 512,
      timeoutSeconds: 90,
      may: {
        spots: ['BatchGetItem'],
        state: ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem', 'DeleteItem'],
      },
    });
    deliver.allow(['dynamodb:Query'], `${storage.tables.state.tableArn}/index/${OUTBOX_INDEX.name}`);
    deliver.mayInvokeItself();
    deliver.runEvery(1);
    this.deliver = deliver;

    const tick = new Handler(new Construct(this, 'Tick'), site, 'tick', {
      memoryMb: 512,
      timeoutSeconds: 55,
      // It scans once, for the accounts that format 1 did not list.
      may: { spots: ['GetItem', 'Query', 'PutItem'], state: ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'Scan'] },
    });
    tick.mayInvoke(deliver);
    tick.runEvery(1);

    monitoring.alarm('AlertsFailing', monitoring.own('AlertsFailed'), 20, 3, 'Many alerts are not being delivered.');
    monitoring.graph('Alerts', monitoring.own('AlertsSent'), monitoring.own('AlertsFailed'));
  }
}
