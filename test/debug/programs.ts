/** A PowerPC guest that sleeps through three ticks of its PIT, counts them at DATA, and exits with that count. */
export const TICKING = `
  start:  lis r3, 1; mtspr 0x3d6, r3          # EVPR
          lis r3, 0x0440; mtspr 0x3da, r3     # TCR: interrupt and reload
          li r3, 500; mtspr 0x3db, r3         # PIT
          lis r9, 2
  sleep:  lis r3, 4; ori r3, r3, 0x8000; mtmsr r3
          lwz r3, 0(r9); cmpwi r3, 3; blt sleep
          li r0, 1; sc
          ${'.word 0;'.repeat(0x1000 / 4 - 15)}
  tick:   lwz r4, 0(r9); addi r4, r4, 1; stw r4, 0(r9)
          lis r4, 0x0800; mtspr 0x3d8, r4     # TSR
          li r4, 0; mtspr 27, r4              # SRR1: stay awake
          rfi`;
