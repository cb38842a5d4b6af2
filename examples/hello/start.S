/* The entry point and the system calls. The loader has set the stack pointer, as Linux does. */
#define SYS_EXIT 1
#define SYS_WRITE 4
#define FUNCTION(name) .globl name; .type name, @function; name:
#define END(name) .size name, . - name

	.text

#ifdef __MICROBLAZE__

FUNCTION(_start)
	brlid	r15, main
	addik	r1, r1, -32
	addk	r5, r3, r0
	addik	r12, r0, SYS_EXIT
	brki	r14, 8
END(_start)

FUNCTION(write)
	addik	r12, r0, SYS_WRITE
	brki	r14, 8
	rtsd	r15, 8
	nop
END(write)

#else

FUNCTION(_start)
	li	0, 0
	stwu	0, -16(1)
	bl	main
	li	0, SYS_EXIT
	sc
END(_start)

/* GCC calls this at the start of main, to set up what these programs do not use. */
FUNCTION(__eabi)
	blr
END(__eabi)

FUNCTION(write)
	li	0, SYS_WRITE
	sc
	blr
END(write)

#endif
