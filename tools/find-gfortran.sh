#!/bin/sh
# Prints the name of the compiler: gfortran, or else the newest gfortran-NN, which is all that some Macs have.
# If there is none it prints gfortran, so that the build says how to get it.
for name in gfortran $(seq -f gfortran-%g 30 -1 8); do
  if command -v "$name" >/dev/null 2>&1; then
    echo "$name"
    exit
  fi
done
echo gfortran
