import { Duration, Fn, Stack } from 'aws-cdk-lib';
import { AccessLogFormat } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi, HttpStage, LogGroupLogDestination } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import { HttpOrigin } from 'aws-cdk-lib/aws-cloudfront-origins';
import { AaaaRecord, ARecord, HostedZone, RecordTarget } from 'aws-cdk-lib/aws-route53';
import { CloudFrontTarget } from 'aws-cdk-lib/aws-route53-targets';
import { Construct } from 'constructs';
import { ORIGIN_HEADER } from '../../functions/runtime/runtime.ts';
import { Handler, logGroup, type Site } from './handler.ts';
import { LIVE_STAGE } from './live-feed.ts';
import { PERIOD } from './monitoring.ts';
import { accept } from './nag.ts';

/** The API and the page, and the one address in front of them and of the live feed. */
export class FrontDoor extends Construct {
  readonly url: string;
  readonly distributionName: string;

  constructor(scope: Construct, site: Site, liveDomainName: string, uplinkUrl: string) {
    super(scope, 'FrontDoor');
    const { domain, certificateArn, hostedZoneId } = site.settings;
    // The random part of the stack's id, which only those who can look into the AWS account know.
    const originSecret = Fn.select(2, Fn.split('/', Stack.of(this).stackId));
    const common = {
      originRequestPolicy: cloudfront.OriginRequestPolicy.ALL_VIEWER_EXCEPT_HOST_HEADER,
      allowedMethods: cloudfront.AllowedMethods.ALLOW_ALL,
    };
    // Only what the API itself marks as public is cached. In the key, the token also keeps accounts apart.
    const cachePolicy = new cloudfront.CachePolicy(this, 'PublicReads', {
      minTtl: Duration.seconds(0),
      defaultTtl: Duration.seconds(0),
      maxTtl: Duration.days(1),
      headerBehavior: cloudfront.CacheHeaderBehavior.allowList('Authorization'),
      queryStringBehavior: cloudfront.CacheQueryStringBehavior.all(),
      enableAcceptEncodingGzip: true,
      enableAcceptEncodingBrotli: true,
    });
    const distribution = new cloudfront.Distribution(this, 'Distribution', {
      defaultBehavior: {
        ...common,
        origin: new HttpOrigin(this.api(site, originSecret, uplinkUrl), {
          customHeaders: { [ORIGIN_HEADER]: originSecret },
        }),
        cachePolicy,
        viewerProtocolPolicy: cloudfront.ViewerProtocolPolicy.REDIRECT_TO_HTTPS,
        responseHeadersPolicy: cloudfront.ResponseHeadersPolicy.SECURITY_HEADERS,
      },
      additionalBehaviors: {
        [`/${LIVE_STAGE}`]: {
          ...common,
          origin: new HttpOrigin(liveDomainName),
          cachePolicy: cloudfront.CachePolicy.CACHING_DISABLED,
          viewerProtocolPolicy: cloudfront.ViewerProtocolPolicy.HTTPS_ONLY,
        },
      },
      // CloudFront would otherwise keep these for 10 seconds.
      errorResponses: [404, 500, 502, 503, 504].map((httpStatus) => ({ httpStatus, ttl: Duration.seconds(0) })),
      domainNames: domain ? [domain] : undefined,
      certificate: certificateArn ? Certificate.fromCertificateArn(this, 'Certificate', certificateArn) : undefined,
    });
    accept(distribution, 'CFR1', 'Radio amateurs are in every country.');
    accept(
      distribution,
      'CFR2',
      'A web ACL would cost more than a small service does in all. The stages are throttled, and the API limits each address.',
    );
    accept(distribution, 'CFR3', 'The API keeps an access log of all that is not served from the cache.');
    if (!domain)
      accept(
        distribution,
        'CFR4',
        "CloudFront's own certificate has a fixed TLS policy. With a custom domain it is TLS 1.2.",
      );
    if (domain && hostedZoneId) {
      const zone = HostedZone.fromHostedZoneAttributes(this, 'Zone', { hostedZoneId, zoneName: domain });
      const target = RecordTarget.fromAlias(new CloudFrontTarget(distribution));
      new ARecord(this, 'A', { zone, target });
      new AaaaRecord(this, 'Aaaa', { zone, target });
    }
    this.distributionName = distribution.distributionDomainName;
    this.url = `https://${domain ?? this.distributionName}`;
  }

  /** Returns its host name. */
  private api(site: Site, originSecret: string, uplinkUrl: string): string {
    const stack = Stack.of(this);
    const handler = new Handler(this, site, 'api', {
      // Enough to read the largest log that it accepts.
      memoryMb: 1536,
      timeoutSeconds: 29,
      may: {
        spots: ['GetItem', 'BatchGetItem', 'Query'],
        state: ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem', 'DeleteItem', 'BatchWriteItem'],
      },
    });
    handler.lambda.addEnvironment('ORIGIN_SECRET', originSecret);
    handler.lambda.addEnvironment('UPLINK_URL', uplinkUrl);
    handler.allow(['kinesis:PutRecords'], site.storage.stream.streamArn);
    const api = new HttpApi(this, 'Api', {
      defaultIntegration: new HttpLambdaIntegration('Handler', handler.lambda),
      createDefaultStage: false,
    });
    accept(api, 'APIG4', 'Spots are public. The function checks bearer tokens and the signatures of batches itself.');
    // Without the path, since a mute link's is a secret. The function logs the path of a request that fails.
    const fields = {
      time: 'requestTime',
      method: 'httpMethod',
      status: 'status',
      ms: 'responseLatency',
      id: 'requestId',
    };
    new HttpStage(this, 'Stage', {
      httpApi: api,
      autoDeploy: true,
      throttle: { rateLimit: 500, burstLimit: 1000 },
      accessLogSettings: {
        destination: new LogGroupLogDestination(logGroup(this, 'AccessLog')),
        format: AccessLogFormat.custom(
          JSON.stringify(
            Object.fromEntries(Object.entries(fields).map(([name, variable]) => [name, `$context.${variable}`])),
          ),
        ),
      },
    });
    const failures = api.metricServerError({ period: PERIOD });
    site.monitoring.alarm('RequestsFailing', failures, 10, 2, 'The API is answering with 5xx.');
    site.monitoring.graph('Requests', api.metricCount({ statistic: 'Sum' }), api.metricClientError(), failures);
    return `${api.apiId}.execute-api.${stack.region}.${stack.urlSuffix}`;
  }
}
