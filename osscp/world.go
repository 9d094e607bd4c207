package osscp

// World places the vehicle among obstacles and terrain, in two or three
// dimensions. The zero World is no world.
//
// A Position, a Center, a Size, a Sigma or an Attitude may hold one vector in place of its
// entries: Position: []string{"r"}.
type World struct {
	// Position names the two or three states that place the vehicle. It may be
	// left out where Body is given and there is no Terrain.
	Position []string
	// Radius makes the vehicle a ball around Position. Without it or a Body, the
	// vehicle is a point.
	Radius Value
	// Body, given in place of Radius, lists the vehicle's parts.
	Body      []Part
	Obstacles []Obstacle
	Terrain   []Field
	// Tolerance is how deep the vehicle may be in an obstacle. Where it is not given, it
	// follows from their sizes.
	Tolerance Value
	// Map, if not nil, is one more obstacle, called "map": its occupied and unknown cells,
	// and all beyond its edge. In three dimensions it holds at every height.
	Map *Map
	// UnknownFree lets the vehicle enter the Map's unknown cells.
	UnknownFree bool
	// Margin is a clearance to keep from every obstacle and the Map.
	Margin Value
}

// Obstacle is a disc or ball, with a Radius; a box, with a Size; or a Polygon. In three
// dimensions a Polygon is an upright prism, and a Radius about a Center of two entries
// is an upright cylinder.
//
// It moves where its Center or its Angle is a [Formula] of t. Such a formula may use the parameters, the
// tables, and definitions of those. [Problem.Resolve] leaves it as it is.
type Obstacle struct {
	// Name is optional. Messages call an unnamed obstacle by its index, from 0.
	Name   string
	Center []Value
	Radius Value
	// Size holds the box's full sides.
	Size []Value
	// Angle turns a box or a Polygon counter-clockwise about its Center, and in three
	// dimensions about the third axis.
	Angle Value
	// Polygon holds x and y of each vertex, from Center if that is given. It may be concave,
	// run either way round and repeat vertices.
	Polygon [][]Value
	// Height holds the heights of the bottom and the top of a prism or a cylinder. Either may
	// be infinite, as both are where it is not given.
	Height []Value
}

// Part is a piece of the vehicle: a ball, with a Radius; an oriented box, with
// a Size; or a footprint, with a Polygon. Expressions of the state place it.
type Part struct {
	// Name is optional.
	Name string
	// Center holds an expression for each axis. Empty means [World.Position].
	Center []string
	Radius Value
	// Size holds the box's full sides, along its own axes.
	Size []Value
	// Angle turns a box or a footprint counter-clockwise in the plane, or about the third axis.
	Angle string
	// Attitude, given in place of Angle, turns a box in three dimensions. It holds
	// expressions for w, x, y and z of a quaternion from the body to the world.
	Attitude []string
	// Polygon holds x and y of each vertex of a footprint, in the part's own axes and from its
	// Center. It may be concave. It needs a world of two dimensions.
	Polygon [][]Value
}

// Field is a Gaussian hill or hollow of terrain. At the position p it adds
// Amplitude · exp(−½ (p − Center)ᵀ Σ⁻¹ (p − Center)) to the stage cost.
type Field struct {
	Center []Value
	// Sigma holds a standard deviation for each axis.
	Sigma []Value
	// Covariance, given in place of Sigma, is the full matrix Σ.
	Covariance [][]Value
	// Amplitude is negative for a reward.
	Amplitude Value
}

// Pose is where a Part is at one time.
type Pose struct {
	Center []float64
	// Axes holds the part's own unit axes, in world coordinates.
	Axes [][]float64
}
