// Has GraphQL Code Generator write the types of the schema and of the example's operations, for tsc to check.
import { generate } from '@graphql-codegen/cli';

await generate({
  schema: '../../../schema.graphqls',
  documents: '../../../docs/examples/apollo/*.js',
  silent: true,
  generates: {
    '../../../docs/examples/apollo/__generated__/types.ts': {
      plugins: ['typescript', 'typescript-operations'],
      config: { strictScalars: true, enumsAsTypes: true, nonOptionalTypename: true, scalars: { DateTime: 'string', UUID: 'string', JSON: 'Record<string, unknown>' } },
    },
  },
});
