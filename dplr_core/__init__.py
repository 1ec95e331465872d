"""The mathematics of unit commitment: arrays in, arrays out."""
