/** The golden ratio's share of 2^32. Multiplying by it spreads a key over the high bits. */
export const SPREAD = 0x9e3779b1;
