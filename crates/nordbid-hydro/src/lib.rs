//! River systems, production curves, water values and a hydropower simulator.
