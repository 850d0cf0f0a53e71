// Virtual vehicles of vda-5050-lib, with the library's own defaults but for the pace.
// Usage: node vehicles.js BROKER_URL MANUFACTURER TIME_LAPSE SERIAL,X,Y...
// Prints a line of JSON for each load that a vehicle is asked to pick or drop.
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [brokerUrl, manufacturer, timeLapse, ...vehicles] = process.argv.slice(2);

class WatchedAdapter extends VirtualAgvAdapter {
  executeAction(context) {
    const { actionType, actionId } = context.action;
    if (actionType === "pick" || actionType === "drop") {
      const { x, y } = this.vehicleState.position;
      const serial = this.controller.agvId.serialNumber;
      console.log(JSON.stringify({ serial, actionType, actionId, x, y }));
    }
    super.executeAction(context);
  }
}

for (const vehicle of vehicles) {
  const [serialNumber, x, y] = vehicle.split(",");
  new AgvController(
    { manufacturer, serialNumber },
    { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl } },
    { agvAdapterType: WatchedAdapter },
    {
      initialPosition: { mapId: "local", x: Number(x), y: Number(y), theta: 0, lastNodeId: "0" },
      initialBatteryCharge: 80,
      timeLapse: Number(timeLapse),
      tickRate: 50,
    },
  ).start();
}
