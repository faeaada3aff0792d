// An HMI on node-opcua: it lists every variable that it can browse to, and accepts the offer.
const ua = require("node-opcua");

async function browse(session, nodeId, path, found) {
  const { references } = await session.browse({
    nodeId,
    referenceTypeId: "HierarchicalReferences",
    includeSubtypes: true,
    resultMask: 63,
  });
  for (const child of references.filter((reference) => reference.nodeId.namespace > 0)) {
    const below = [...path, child.browseName.name];
    if (child.nodeClass === ua.NodeClass.Variable) found.set(below.join("."), child.nodeId);
    else await browse(session, child.nodeId, below, found);
  }
  return found;
}

async function main([endpoint, folder]) {
  const client = ua.OPCUAClient.create({
    endpointMustExist: false,
    connectionStrategy: { maxRetry: 0 },
    clientCertificateManager: new ua.OPCUACertificateManager({ rootFolder: folder }),
  });
  await client.withSessionAsync(endpoint, async (session) => {
    const nodes = await browse(session, "ObjectsFolder", [], new Map());
    const write = async (name, dataType, value) => {
      const status = await session.write({
        nodeId: nodes.get(name),
        attributeId: ua.AttributeIds.Value,
        value: { value: { dataType, value } },
      });
      return status.name;
    };
    const seq = (await session.read({ nodeId: nodes.get("Status.Received") })).value.value;
    const report = {
      names: [...nodes.keys()],
      seq,
      mode: await write("Plc.Mode", "Int16", 2),
      accept: await write("Operator.Accept", "Int32", seq),
    };
    console.log(`@${JSON.stringify(report)}`);
  });
  process.exit(0);
}

main(process.argv.slice(2));
