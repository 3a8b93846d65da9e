import { Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { ManagedPolicy, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { EventSourceMapping, StartingPosition } from 'aws-cdk-lib/aws-lambda';
import { BlockPublicAccess, Bucket, BucketEncryption } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { BATCH_SIZE, MAX_RETRIES } from '../stream-mapping.ts';
import type { Alerting } from './alerting.ts';
import { Handler, type Site } from './handler.ts';
import { PERIOD } from './monitoring.ts';
import { accept, acceptWildcard } from './nag.ts';

/** From the stream to the tables, and what becomes of records that will not go. */
export class Ingestion extends Construct {
  /** For a user or role at a station that writes to Kinesis itself. */
  readonly uplinkPolicy: ManagedPolicy;

  constructor(scope: Construct, site: Site, { deliver, later }: Alerting, live: Handler) {
    super(scope, 'Ingestion');
    const { monitoring } = site;
    const { stream } = site.storage;
    const failures = new Bucket(this, 'Failures', {
      encryption: BucketEncryption.S3_MANAGED,
      blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
      enforceSSL: true,
      lifecycleRules: [{ expiration: Duration.days(30) }],
      removalPolicy: RemovalPolicy.RETAIN,
    });
    accept(failures, 'S1', 'Only two roles of this stack use it, and objects stay for minutes.');
    const objects = failures.arnForObjects('*');

    const ingest = new Handler(this, site, 'ingest', {
      memoryMb: 1024,
      timeoutSeconds: 120,
      may: {
        spots: ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'BatchWriteItem'],
        state: ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem', 'BatchWriteItem'],
      },
    });
    ingest.mayInvoke(deliver);
    ingest.mayQueue(later);
    ingest.mayInvoke(live);
    ingest.allow(
      [
        'DescribeStream',
        'DescribeStreamSummary',
        'GetRecords',
        'GetShardIterator',
        'ListShards',
        'ListStreams',
        'SubscribeToShard',
      ].map((action) => `kinesis:${action}`),
      stream.streamArn,
    );
    // The bucket must be this account's own, or its name could be taken over after a deletion.
    ingest.lambda.addToRolePolicy(
      new PolicyStatement({
        actions: ['s3:PutObject', 's3:ListBucket'],
        resources: [failures.bucketArn, objects],
        conditions: { StringEquals: { 's3:ResourceAccount': Stack.of(this).account } },
      }),
    );
    new EventSourceMapping(this, 'Mapping', {
      target: ingest.lambda,
      eventSourceArn: stream.streamArn,
      startingPosition: StartingPosition.TRIM_HORIZON,
      batchSize: BATCH_SIZE,
      // At most one invocation a second for each shard, so that the stations' summaries merge before they are written.
      maxBatchingWindow: Duration.seconds(1),
      reportBatchItemFailures: true,
      bisectBatchOnError: true,
      retryAttempts: MAX_RETRIES,
      // Short of the stream's 24 hours, so that a record reaches the bucket before it expires.
      maxRecordAge: Duration.hours(20),
      supportS3OnFailureDestination: true,
      onFailure: { bind: () => ({ destination: failures.bucketArn }) },
    });

    const rescue = new Handler(new Construct(this, 'Rescue'), site, 'rescue', {
      memoryMb: 256,
      timeoutSeconds: 120,
      may: { state: ['BatchWriteItem'] },
    });
    rescue.lambda.addEnvironment('FAILURE_BUCKET', failures.bucketName);
    rescue.allow(['s3:ListBucket'], failures.bucketArn);
    rescue.allow(['s3:GetObject', 's3:DeleteObject'], objects);
    rescue.runEvery(5);
    for (const handler of [ingest, rescue])
      acceptWildcard(handler, objects, 'Lambda chooses the names of the objects.');

    this.uplinkPolicy = new ManagedPolicy(this, 'UplinkPolicy', {
      description: 'Lets an Earshot agent put its batches on the stream',
      statements: [new PolicyStatement({ actions: ['kinesis:PutRecords'], resources: [stream.streamArn] })],
    });

    const lag = ingest.lambda.metric('IteratorAge', { statistic: 'Maximum', period: PERIOD });
    monitoring.alarm('IngestBehind', lag, 60_000, 2, 'Ingest is over a minute behind the stream.');
    monitoring.alarm(
      'RecordsSetAside',
      monitoring.own('RecordsSetAside'),
      1,
      1,
      'Records could not be used, and were set aside.',
    );
    monitoring.graph(
      'Reports',
      monitoring.own('Reports'),
      monitoring.own('ReportsRefused'),
      monitoring.own('RecordsFailed'),
    );
    monitoring.graph('Ingest lag, ms', lag);
  }
}
