import fc from 'fast-check';

process.env.AWS_EC2_METADATA_DISABLED = 'true';
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
delete process.env.TWINSCOPE_TOKEN;
delete process.env.TWINSCOPE_READ_TOKEN;
delete process.env.TWINSCOPE_URL;

fc.configureGlobal({ seed: Number(process.env.TEST_SEED ?? 8470) });
