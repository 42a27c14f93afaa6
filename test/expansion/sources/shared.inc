.macro each operation:req, first, rest:vararg
    \operation \first
    .ifnb \rest
        each \operation, \rest
    .endif
.endm
