# What Doxygen sees of a header.

# Breathe would declare the namespace anew for each header, which Sphinx refuses.
s|^namespace bogeo {$||
s|^}  // namespace bogeo$||

# The marks for the linker.
s/BOGEO_\(NO_\)\?EXPORT //

# Private members.
/^ private:$/,/^};$/{/^};$/!s/.*//}

# A plain comment that introduces several declarations goes with the first of them.
s|^// |/// |
