import { Construct } from 'constructs';
import { Handler, type Site } from './handler.ts';

/** Fetches the feeds that the owner has turned on, in the stack's settings or on the page. */
export class Feeds extends Construct {
  constructor(scope: Construct, site: Site) {
    super(scope, 'Feeds');
    const feeds = new Handler(this, site, 'feeds', {
      memoryMb: 512,
      timeoutSeconds: 110,
      may: { state: ['GetItem', 'Query', 'PutItem', 'BatchWriteItem'] },
    });
    feeds.allow(['kinesis:PutRecords'], site.storage.stream.streamArn);
    feeds.runEvery(1);
  }
}
