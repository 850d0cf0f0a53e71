// Virtual vehicles of vda-5050-lib, with the library's own defaults but for the pace.
// Usage: node vehicles.js BROKER_URL MANUFACTURER TIME_LAPSE MAP_ID SERIAL,X,Y...
// Prints a line of JSON for each load that a vehicle is asked to pick or drop,
// and one whenever two vehicles are closer than any have been.
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [brokerUrl, manufacturer, timeLapse, mapId, ...vehicles] = process.argv.slice(2);

const fleet = new Set();
let closest = Infinity;

class WatchedAdapter extends VirtualAgvAdapter {
  // The library calls this at each move, after it has changed the position.
  updateBatteryState(dx, dy) {
    super.updateBatteryState(dx, dy);
    const { x, y } = this.vehicleState.position;
    for (const other of fleet) {
      const there = other.vehicleState.position;
      const metres = Math.hypot(x - there.x, y - there.y);
      if (other !== this && metres < closest) console.log(JSON.stringify({ closest: (closest = metres) }));
    }
  }

  attach(context) {
    super.attach(context);
    fleet.add(this);
  }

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
      initialPosition: { mapId, x: Number(x), y: Number(y), theta: 0, lastNodeId: "0" },
      initialBatteryCharge: 80,
      timeLapse: Number(timeLapse),
      tickRate: 50,
    },
  ).start();
}
