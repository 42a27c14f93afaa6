import type { Area } from './area';
import { half } from './words';

/** Ciphers, hashes and the field arithmetic behind them. */
export const crypto: Area = {
  sentences: {
    aesenc:
      'Runs one round of AES encryption on each 128-bit block: ShiftRows, SubBytes, MixColumns, then XOR with the round key.',
    aesenclast: 'Runs the last round of AES encryption, which has no MixColumns, on each 128-bit block.',
    aesdec: 'Runs one round of AES decryption on each 128-bit block, with a round key that aesimc has prepared.',
    aesdeclast: 'Runs the last round of AES decryption, which has no InvMixColumns, on each 128-bit block.',
    aesimc: 'Applies InvMixColumns, to turn an AES round key for encryption into one for aesdec.',
    aeskeygenassist:
      'Does the substitution and rotation for one step of the AES key schedule, with the round constant in the immediate.',
    loadiwkey: 'Loads the internal key with which Key Locker wraps AES keys; only the kernel can.',
    encodekey128: 'Wraps the AES-128 key in xmm0 into a Key Locker handle in xmm0 to xmm2.',
    encodekey256: 'Wraps the AES-256 key in xmm0 and xmm1 into a Key Locker handle in xmm0 to xmm3.',
    pclmulqdq:
      'Multiplies two 64-bit halves, which the immediate picks, without carries into 128 bits, as GCM and CRCs need.',
    gf2p8mulb: 'Multiplies matching bytes in GF(2⁸), with the polynomial of AES.',
    gf2p8affineqb:
      'Multiplies each byte by the 8×8 bit matrix in the matching 64 bits of the second source, then XORs in the immediate.',
    gf2p8affineinvqb:
      'Inverts each byte in GF(2⁸), multiplies it by the 8×8 bit matrix in the second source, then XORs in the immediate.',
    sha1rnds4: 'Runs four rounds of SHA-1, with the function and constant that the immediate picks.',
    sha1nexte: 'Works out SHA-1’s variable E after four rounds, and adds it to the next message word.',
    sha256rnds2: 'Runs two rounds of SHA-256, with the sums of message words and constants in xmm0.',
    vsha512rnds2: 'Runs two rounds of SHA-512, with the sums of message words and constants in the last operand.',
    vsm3rnds2: 'Runs two rounds of the SM3 hash, from the round that the immediate gives.',
    vsm4key4: 'Derives the next four round keys of the SM4 cipher, in each 128 bits.',
    vsm4rnds4: 'Runs four rounds of the SM4 cipher on each 128-bit block.',
    montmul: 'Does a Montgomery multiplication of the large numbers that the block at rsi describes, with VIA PadLock.',
    xstore: 'Stores random bytes at rdi with VIA PadLock, and tells how many in eax.',
    xstore_alt: 'Stores random bytes at rdi with VIA PadLock, in an undocumented encoding of xstore.',
    xsha512_alt: 'Hashes the data at rsi with SHA-512 into the state at rdi, in an undocumented encoding of xsha512.',
    ccs_hash: 'Hashes the data at rsi with SM3 into the state at rdi, on Zhaoxin processors.',
    ccs_encrypt: 'Encrypts or decrypts rcx blocks from rsi to rdi with SM4, on Zhaoxin processors.',
  },
  families: [
    [
      /^aes(enc|dec)(wide)?(128|256)kl$/,
      (way, wide, size) =>
        `${way === 'enc' ? 'Encrypts' : 'Decrypts'} ${wide ? 'the eight blocks in xmm0 to xmm7' : 'one block'} with AES-${size}, by a Key Locker handle in memory; ZF is set if the handle is refused.`,
    ],
    [
      /^pclmul([hl])q([hl])qdq$/,
      (first, second) =>
        `Multiplies the ${half(first)} 64 bits of the first source by the ${half(second)} 64 bits of the second, without carries, into 128 bits.`,
    ],
    [
      /^(sha1|sha256|sha512|sm3)msg([12])$/,
      (hash, step) =>
        `Does the ${step === '1' ? 'first' : 'second'} of two steps that give the next four words of ${hash.toUpperCase().replace('SHA', 'SHA-')}’s message schedule.`,
    ],
    [
      /^xcrypt(\w{3})$/,
      (mode) =>
        `Encrypts or decrypts rcx blocks from rsi to rdi with AES in ${mode.toUpperCase()} mode, with VIA PadLock.`,
    ],
    [/^xsha(1|256|512)$/, (hash) => `Hashes the data at rsi with SHA-${hash} into the state at rdi, with VIA PadLock.`],
  ],
};
