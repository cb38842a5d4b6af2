#ifndef LINUX_H
#define LINUX_H

#ifdef __MICROBLAZE__
#define CORE_NAME "MicroBlaze"
#else
#define CORE_NAME "PowerPC"
#endif

int write(int descriptor, const void *bytes, unsigned length);

#endif
