package limits

// FleetSize limits the sum of steps × (states + controls)² over the vehicles of a fleet that is to be solved.
const FleetSize = Size
