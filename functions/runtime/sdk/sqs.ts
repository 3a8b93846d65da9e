// Loaded on first use. Importing the package itself that way would keep all of its commands in the bundle.
export { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
