project(
  'supnorm', 'c',
  version: '0.1.0',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=c11', 'warning_level=2'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')

# Fused multiply-adds would make results depend on the instruction set.
add_project_arguments(cc.get_supported_arguments('-ffp-contract=off', '-fno-math-errno'),
                      language: 'c')
add_project_arguments('-DSN_CHECKED=@0@'.format(get_option('checked').to_int()), language: 'c')

subdir('csrc')
subdir('src/supnorm')
