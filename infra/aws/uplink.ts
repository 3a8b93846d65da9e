import { FunctionUrlAuthType } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { Handler, type Site } from './handler.ts';

/** Takes stations' batches without CloudFront and API Gateway, which would be most of a busy service's bill. */
export class Uplink extends Construct {
  readonly url: string;

  constructor(scope: Construct, site: Site) {
    super(scope, 'Uplink');
    const handler = new Handler(this, site, 'uplink', {
      memoryMb: 256,
      timeoutSeconds: 20,
      concurrency: site.settings.uplinkConcurrency,
      may: { state: ['GetItem'] },
    });
    handler.allow(['kinesis:PutRecords'], site.storage.stream.streamArn);
    // The function checks each batch's signature.
    this.url = handler.lambda.addFunctionUrl({ authType: FunctionUrlAuthType.NONE }).url;
  }
}
