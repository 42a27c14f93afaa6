# A change to an include or a helper can break another file, so the hook checks the folders in `args`, and not only what is staged.
- id: asm64
  name: asm64
  description: Checks the calling conventions and the unwind data of x64 assembly.
  language: node
  entry: asm64 check
  args: [.]
  pass_filenames: false
  files: '(?i)(\.(asm|masm|nasm|yasm|s|sx|inc|mac|h|i|ah|equ)|asm64[^/]*\.json)$'
