#!/bin/sh
# Builds each application for each core named (by default, all), with microblaze-elf-gcc and powerpc-eabi-gcc.
set -eu
cd "$(dirname "$0")"

microblaze="microblaze-elf-gcc -mcpu=v10.0 -mxl-barrel-shift -mno-xl-soft-mul -mno-xl-soft-div -mxl-pattern-compare"

for core in ${*:-microblaze microblazeel ppc405}; do
  case $core in
    microblaze) compiler=$microblaze port=microblaze ;;
    microblazeel) compiler="$microblaze -mlittle-endian" port=microblaze ;;
    ppc405) compiler="powerpc-eabi-gcc -mcpu=405 -mno-dlmzb -msdata=none" port=ppc405 ;;
  esac
  for application in motor logger workload; do
    $compiler -O2 -Wall -ffreestanding -fno-tree-loop-distribute-patterns -nostdlib -I $port -T link.ld \
      -Wl,-S,-x,--no-omagic,-z,max-page-size=4096 -o $application-$core.elf \
      $port/start.S kernel.c support.c $application.c
  done
done
