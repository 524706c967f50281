# The built-in layer through the plug-in interface: copy this file for a layer of your own.
_target_: hyperset.nn.FamilySetConv
set_function: deepsets
