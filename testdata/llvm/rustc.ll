; ModuleID = 'filter.fd977cef4cccfde-cgu.0'
source_filename = "filter.fd977cef4cccfde-cgu.0"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-unknown-linux-gnu"

; Function Attrs: nofree norecurse nosync nounwind nonlazybind optsize memory(argmem: read) uwtable
define noundef i32 @apply(ptr noalias noundef nonnull readonly align 2 captures(address) %samples.0, i64 noundef range(i64 0, 4611686018427387904) %samples.1, i32 noundef %rounds) unnamed_addr #0 personality ptr @rust_eh_personality !dbg !7 {
start:
    #dbg_value(ptr poison, !63, !DIExpression(), !90)
    #dbg_value(ptr poison, !92, !DIExpression(DW_OP_LLVM_fragment, 0, 32), !104)
    #dbg_value(ptr poison, !92, !DIExpression(DW_OP_LLVM_fragment, 32, 32), !104)
    #dbg_value(ptr poison, !128, !DIExpression(DW_OP_LLVM_fragment, 0, 32), !139)
    #dbg_value(ptr poison, !128, !DIExpression(DW_OP_LLVM_fragment, 32, 32), !139)
    #dbg_value(ptr poison, !135, !DIExpression(DW_OP_LLVM_fragment, 0, 32), !140)
    #dbg_value(ptr poison, !135, !DIExpression(DW_OP_LLVM_fragment, 32, 32), !140)
    #dbg_value(ptr %samples.0, !24, !DIExpression(DW_OP_LLVM_fragment, 0, 64), !141)
    #dbg_value(i64 %samples.1, !24, !DIExpression(DW_OP_LLVM_fragment, 64, 64), !141)
    #dbg_value(i32 %rounds, !25, !DIExpression(), !141)
    #dbg_value(i32 0, !26, !DIExpression(), !142)
    #dbg_value(i32 0, !28, !DIExpression(DW_OP_LLVM_fragment, 0, 32), !143)
    #dbg_value(i32 %rounds, !28, !DIExpression(DW_OP_LLVM_fragment, 32, 32), !143)
    #dbg_value(ptr undef, !135, !DIExpression(), !140)
    #dbg_value(ptr undef, !128, !DIExpression(), !139)
    #dbg_value(ptr undef, !92, !DIExpression(), !104)
    #dbg_value(ptr undef, !103, !DIExpression(), !104)
  %_0.i.i.i13.not = icmp eq i32 %rounds, 0, !dbg !144
  br i1 %_0.i.i.i13.not, label %bb6, label %bb5.lr.ph, !dbg !145

bb5.lr.ph:                                        ; preds = %start
  %_6.i.idx = shl nuw nsw i64 %samples.1, 1
  %_6.i = getelementptr inbounds nuw i8, ptr %samples.0, i64 %_6.i.idx
  %_6.i310 = icmp eq i64 %samples.1, 0
  br label %bb5, !dbg !145

bb2.loopexit:                                     ; preds = %bb10, %bb5
  %total.sroa.0.1.lcssa = phi i32 [ %total.sroa.0.015, %bb5 ], [ %1, %bb10 ], !dbg !141
    #dbg_value(i32 %_0.i1.i.i, !28, !DIExpression(DW_OP_LLVM_fragment, 0, 32), !143)
    #dbg_value(i32 %total.sroa.0.1.lcssa, !26, !DIExpression(), !142)
    #dbg_value(ptr undef, !135, !DIExpression(), !140)
    #dbg_value(ptr undef, !128, !DIExpression(), !139)
    #dbg_value(ptr undef, !92, !DIExpression(), !104)
    #dbg_value(ptr undef, !103, !DIExpression(), !104)
  %exitcond.not = icmp eq i32 %_0.i1.i.i, %rounds, !dbg !144
  br i1 %exitcond.not, label %bb6, label %bb5, !dbg !145

bb5:                                              ; preds = %bb5.lr.ph, %bb2.loopexit
  %total.sroa.0.015 = phi i32 [ 0, %bb5.lr.ph ], [ %total.sroa.0.1.lcssa, %bb2.loopexit ]
  %iter.sroa.0.014 = phi i32 [ 0, %bb5.lr.ph ], [ %_0.i1.i.i, %bb2.loopexit ]
    #dbg_value(i32 %total.sroa.0.015, !26, !DIExpression(), !142)
    #dbg_value(i32 %iter.sroa.0.014, !28, !DIExpression(DW_OP_LLVM_fragment, 0, 32), !143)
    #dbg_value(i32 %iter.sroa.0.014, !129, !DIExpression(), !146)
    #dbg_value(i32 %iter.sroa.0.014, !147, !DIExpression(), !154)
    #dbg_value(i32 %iter.sroa.0.014, !156, !DIExpression(), !192)
    #dbg_value(i64 1, !153, !DIExpression(), !154)
    #dbg_value(i32 1, !191, !DIExpression(), !192)
  %_0.i1.i.i = add nuw i32 %iter.sroa.0.014, 1, !dbg !194
    #dbg_value(i32 %_0.i1.i.i, !28, !DIExpression(DW_OP_LLVM_fragment, 0, 32), !143)
    #dbg_value(ptr %samples.0, !39, !DIExpression(DW_OP_LLVM_fragment, 0, 64), !195)
    #dbg_value(ptr %_6.i, !39, !DIExpression(DW_OP_LLVM_fragment, 64, 64), !195)
    #dbg_value(ptr undef, !63, !DIExpression(), !90)
    #dbg_value(i64 1, !196, !DIExpression(), !204)
    #dbg_value(ptr %samples.0, !84, !DIExpression(), !206)
    #dbg_value(ptr %samples.0, !203, !DIExpression(), !204)
    #dbg_value(ptr %_6.i, !86, !DIExpression(), !207)
    #dbg_value(ptr poison, !208, !DIExpression(), !216)
    #dbg_value(ptr poison, !215, !DIExpression(), !218)
  br i1 %_6.i310, label %bb2.loopexit, label %bb10, !dbg !219

bb6:                                              ; preds = %bb2.loopexit, %start
  %total.sroa.0.0.lcssa = phi i32 [ 0, %start ], [ %total.sroa.0.1.lcssa, %bb2.loopexit ], !dbg !220
    #dbg_value(i32 poison, !28, !DIExpression(DW_OP_LLVM_fragment, 0, 32), !143)
  ret i32 %total.sroa.0.0.lcssa, !dbg !221

bb10:                                             ; preds = %bb5, %bb10
  %total.sroa.0.112 = phi i32 [ %1, %bb10 ], [ %total.sroa.0.015, %bb5 ]
  %iter1.sroa.0.011 = phi ptr [ %_16.i, %bb10 ], [ %samples.0, %bb5 ]
    #dbg_value(i32 %total.sroa.0.112, !26, !DIExpression(), !142)
    #dbg_value(ptr %iter1.sroa.0.011, !39, !DIExpression(DW_OP_LLVM_fragment, 0, 64), !195)
  %_16.i = getelementptr inbounds nuw i8, ptr %iter1.sroa.0.011, i64 2, !dbg !222
    #dbg_value(ptr %_16.i, !39, !DIExpression(DW_OP_LLVM_fragment, 0, 64), !195)
    #dbg_value(ptr %iter1.sroa.0.011, !61, !DIExpression(), !223)
    #dbg_value(i32 %total.sroa.0.112, !224, !DIExpression(), !232)
    #dbg_value(i32 3, !231, !DIExpression(), !232)
    #dbg_value(i32 3, !234, !DIExpression(), !240)
    #dbg_value(i32 %total.sroa.0.112, !239, !DIExpression(), !240)
    #dbg_value(i32 %total.sroa.0.112, !242, !DIExpression(), !248)
    #dbg_value(i32 3, !247, !DIExpression(), !248)
  %0 = tail call noundef i32 @llvm.fshl.i32(i32 %total.sroa.0.112, i32 %total.sroa.0.112, i32 3), !dbg !250
  %_17 = load i16, ptr %iter1.sroa.0.011, align 2, !dbg !251, !noundef !21
    #dbg_value(i16 %_17, !252, !DIExpression(), !261)
  %_0.i = sext i16 %_17 to i32, !dbg !263
  %1 = xor i32 %0, %_0.i, !dbg !264
    #dbg_value(i32 %1, !26, !DIExpression(), !142)
    #dbg_value(ptr undef, !63, !DIExpression(), !90)
    #dbg_value(i64 1, !196, !DIExpression(), !204)
    #dbg_value(ptr %_16.i, !84, !DIExpression(), !206)
    #dbg_value(ptr %_16.i, !203, !DIExpression(), !204)
    #dbg_value(ptr %_6.i, !86, !DIExpression(), !207)
    #dbg_value(ptr poison, !208, !DIExpression(), !216)
    #dbg_value(ptr poison, !215, !DIExpression(), !218)
  %_6.i3 = icmp eq ptr %_16.i, %_6.i, !dbg !265
  br i1 %_6.i3, label %bb2.loopexit, label %bb10, !dbg !219
}

; Function Attrs: nonlazybind
declare i32 @rust_eh_personality(...) unnamed_addr #1

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare i32 @llvm.fshl.i32(i32, i32, i32) #2

attributes #0 = { nofree norecurse nosync nounwind nonlazybind optsize memory(argmem: read) uwtable "probe-stack"="inline-asm" "target-cpu"="x86-64" }
attributes #1 = { nonlazybind "target-cpu"="x86-64" }
attributes #2 = { mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none) }

!llvm.module.flags = !{!0, !1, !2, !3}
!llvm.ident = !{!4}
!llvm.dbg.cu = !{!5}

!0 = !{i32 8, !"PIC Level", i32 2}
!1 = !{i32 2, !"RtLibUseGOT", i32 1}
!2 = !{i32 7, !"Dwarf Version", i32 4}
!3 = !{i32 2, !"Debug Info Version", i32 3}
!4 = !{!"rustc version 1.95.0 (59807616e 2026-04-14)"}
!5 = distinct !DICompileUnit(language: DW_LANG_Rust, file: !6, producer: "clang LLVM (rustc version 1.95.0 (59807616e 2026-04-14))", isOptimized: true, runtimeVersion: 0, emissionKind: FullDebug, splitDebugInlining: false, nameTableKind: None)
!6 = !DIFile(filename: "filter.rs/@/filter.fd977cef4cccfde-cgu.0", directory: ".")
!7 = distinct !DISubprogram(name: "apply", scope: !9, file: !8, line: 5, type: !10, scopeLine: 5, flags: DIFlagPrototyped, spFlags: DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !21, retainedNodes: !23)
!8 = !DIFile(filename: "filter.rs", directory: ".", checksumkind: CSK_MD5, checksum: "e5da38ff8564814e1c2f6bc105bad65f")
!9 = !DINamespace(name: "filter", scope: null)
!10 = !DISubroutineType(types: !11)
!11 = !{!12, !13, !22}
!12 = !DIBasicType(name: "i32", size: 32, encoding: DW_ATE_signed)
!13 = !DICompositeType(tag: DW_TAG_structure_type, name: "&[i16]", file: !14, size: 128, align: 64, elements: !15, templateParams: !21, identifier: "5be62e36058f9e4992bd0718a340f")
!14 = !DIFile(filename: "<unknown>", directory: "")
!15 = !{!16, !19}
!16 = !DIDerivedType(tag: DW_TAG_member, name: "data_ptr", scope: !13, file: !14, baseType: !17, size: 64, align: 64)
!17 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !18, size: 64, align: 64, dwarfAddressSpace: 0)
!18 = !DIBasicType(name: "i16", size: 16, encoding: DW_ATE_signed)
!19 = !DIDerivedType(tag: DW_TAG_member, name: "length", scope: !13, file: !14, baseType: !20, size: 64, align: 64, offset: 64)
!20 = !DIBasicType(name: "usize", size: 64, encoding: DW_ATE_unsigned)
!21 = !{}
!22 = !DIBasicType(name: "u32", size: 32, encoding: DW_ATE_unsigned)
!23 = !{!24, !25, !26, !28, !39, !61}
!24 = !DILocalVariable(name: "samples", arg: 1, scope: !7, file: !8, line: 5, type: !13)
!25 = !DILocalVariable(name: "rounds", arg: 2, scope: !7, file: !8, line: 5, type: !22)
!26 = !DILocalVariable(name: "total", scope: !27, file: !8, line: 6, type: !12, align: 32)
!27 = distinct !DILexicalBlock(scope: !7, file: !8, line: 6, column: 5)
!28 = !DILocalVariable(name: "iter", scope: !29, file: !8, line: 7, type: !30, align: 32)
!29 = distinct !DILexicalBlock(scope: !27, file: !8, line: 7, column: 5)
!30 = !DICompositeType(tag: DW_TAG_structure_type, name: "Range<u32>", scope: !31, file: !14, size: 64, align: 32, flags: DIFlagPublic, elements: !34, templateParams: !37, identifier: "8e0cd3786ffbc12aa6b448bbb504e549")
!31 = !DINamespace(name: "range", scope: !32)
!32 = !DINamespace(name: "ops", scope: !33)
!33 = !DINamespace(name: "core", scope: null)
!34 = !{!35, !36}
!35 = !DIDerivedType(tag: DW_TAG_member, name: "start", scope: !30, file: !14, baseType: !22, size: 32, align: 32, flags: DIFlagPublic)
!36 = !DIDerivedType(tag: DW_TAG_member, name: "end", scope: !30, file: !14, baseType: !22, size: 32, align: 32, offset: 32, flags: DIFlagPublic)
!37 = !{!38}
!38 = !DITemplateTypeParameter(name: "Idx", type: !22)
!39 = !DILocalVariable(name: "iter", scope: !40, file: !8, line: 8, type: !41, align: 64)
!40 = distinct !DILexicalBlock(scope: !29, file: !8, line: 8, column: 9)
!41 = !DICompositeType(tag: DW_TAG_structure_type, name: "Iter<i16>", scope: !42, file: !14, size: 128, align: 64, flags: DIFlagPublic, elements: !44, templateParams: !52, identifier: "6ba732293dc415bf4b75867beca3df56")
!42 = !DINamespace(name: "iter", scope: !43)
!43 = !DINamespace(name: "slice", scope: !33)
!44 = !{!45, !54, !55}
!45 = !DIDerivedType(tag: DW_TAG_member, name: "ptr", scope: !41, file: !14, baseType: !46, size: 64, align: 64, flags: DIFlagPrivate)
!46 = !DICompositeType(tag: DW_TAG_structure_type, name: "NonNull<i16>", scope: !47, file: !14, size: 64, align: 64, flags: DIFlagPublic, elements: !49, templateParams: !52, identifier: "4e1dddf69232cb2de5be3993f5b21a24")
!47 = !DINamespace(name: "non_null", scope: !48)
!48 = !DINamespace(name: "ptr", scope: !33)
!49 = !{!50}
!50 = !DIDerivedType(tag: DW_TAG_member, name: "pointer", scope: !46, file: !14, baseType: !51, size: 64, align: 64, flags: DIFlagPrivate)
!51 = !DIDerivedType(tag: DW_TAG_pointer_type, name: "*const i16", baseType: !18, size: 64, align: 64, dwarfAddressSpace: 0)
!52 = !{!53}
!53 = !DITemplateTypeParameter(name: "T", type: !18)
!54 = !DIDerivedType(tag: DW_TAG_member, name: "end_or_len", scope: !41, file: !14, baseType: !51, size: 64, align: 64, offset: 64, flags: DIFlagPrivate)
!55 = !DIDerivedType(tag: DW_TAG_member, name: "_marker", scope: !41, file: !14, baseType: !56, align: 8, offset: 128, flags: DIFlagPrivate)
!56 = !DICompositeType(tag: DW_TAG_structure_type, name: "PhantomData<&i16>", scope: !57, file: !14, align: 8, flags: DIFlagPublic, elements: !21, templateParams: !58, identifier: "7ba0922fdf5f27eb98cec764a5379317")
!57 = !DINamespace(name: "marker", scope: !33)
!58 = !{!59}
!59 = !DITemplateTypeParameter(name: "T", type: !60)
!60 = !DIDerivedType(tag: DW_TAG_pointer_type, name: "&i16", baseType: !18, size: 64, align: 64, dwarfAddressSpace: 0)
!61 = !DILocalVariable(name: "sample", scope: !62, file: !8, line: 8, type: !60, align: 64)
!62 = distinct !DILexicalBlock(scope: !40, file: !8, line: 8, column: 9)
!63 = !DILocalVariable(name: "self", arg: 1, scope: !64, file: !65, line: 157, type: !82)
!64 = distinct !DISubprogram(name: "next<i16>", linkageName: "_ZN91_$LT$core..slice..iter..Iter$LT$T$GT$$u20$as$u20$core..iter..traits..iterator..Iterator$GT$4next17hbc750b644139279dE", scope: !66, file: !65, line: 157, type: !67, scopeLine: 157, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !52, retainedNodes: !83)
!65 = !DIFile(filename: "library/core/src/slice/iter/macros.rs", directory: "/rustc/59807616e1fa2540724bfbac14d7976d7e4a3860", checksumkind: CSK_MD5, checksum: "87d1f0c2746f51593d75ddf4c9271f14")
!66 = !DINamespace(name: "{impl#171}", scope: !42)
!67 = !DISubroutineType(types: !68)
!68 = !{!69, !82}
!69 = !DICompositeType(tag: DW_TAG_structure_type, name: "Option<&i16>", scope: !70, file: !14, size: 64, align: 64, flags: DIFlagPublic, elements: !71, templateParams: !21, identifier: "debaed5f1b8b556f4e82e61b831a061c")
!70 = !DINamespace(name: "option", scope: !33)
!71 = !{!72}
!72 = !DICompositeType(tag: DW_TAG_variant_part, scope: !69, file: !14, size: 64, align: 64, elements: !73, templateParams: !21, identifier: "6ef1b25809dc102570311332a9ccc4f8", discriminator: !80)
!73 = !{!74, !76}
!74 = !DIDerivedType(tag: DW_TAG_member, name: "None", scope: !72, file: !14, baseType: !75, size: 64, align: 64, extraData: i64 0)
!75 = !DICompositeType(tag: DW_TAG_structure_type, name: "None", scope: !69, file: !14, size: 64, align: 64, flags: DIFlagPublic, elements: !21, templateParams: !58, identifier: "e01f8032437856677a27b4e4e5cd2f5e")
!76 = !DIDerivedType(tag: DW_TAG_member, name: "Some", scope: !72, file: !14, baseType: !77, size: 64, align: 64)
!77 = !DICompositeType(tag: DW_TAG_structure_type, name: "Some", scope: !69, file: !14, size: 64, align: 64, flags: DIFlagPublic, elements: !78, templateParams: !58, identifier: "779aa634dce1b066a1417f5306ca8995")
!78 = !{!79}
!79 = !DIDerivedType(tag: DW_TAG_member, name: "__0", scope: !77, file: !14, baseType: !60, size: 64, align: 64, flags: DIFlagPublic)
!80 = !DIDerivedType(tag: DW_TAG_member, scope: !69, file: !14, baseType: !81, size: 64, align: 64, flags: DIFlagArtificial)
!81 = !DIBasicType(name: "u64", size: 64, encoding: DW_ATE_unsigned)
!82 = !DIDerivedType(tag: DW_TAG_pointer_type, name: "&mut core::slice::iter::Iter<i16>", baseType: !41, size: 64, align: 64, dwarfAddressSpace: 0)
!83 = !{!63, !84, !86, !88}
!84 = !DILocalVariable(name: "ptr", scope: !85, file: !65, line: 161, type: !46, align: 64)
!85 = distinct !DILexicalBlock(scope: !64, file: !65, line: 161, column: 17)
!86 = !DILocalVariable(name: "end_or_len", scope: !87, file: !65, line: 162, type: !51, align: 64)
!87 = distinct !DILexicalBlock(scope: !85, file: !65, line: 162, column: 17)
!88 = !DILocalVariable(name: "len", scope: !89, file: !65, line: 167, type: !20, align: 64)
!89 = distinct !DILexicalBlock(scope: !87, file: !65, line: 167, column: 25)
!90 = !DILocation(line: 0, scope: !64, inlinedAt: !91)
!91 = distinct !DILocation(line: 8, column: 23, scope: !40)
!92 = !DILocalVariable(name: "self", arg: 1, scope: !93, file: !94, line: 1916, type: !101)
!93 = distinct !DISubprogram(name: "lt", linkageName: "_RNvXs10_NtNtCsgEmfK2I1SDS_4core3cmp5implsmNtB8_10PartialOrd2lt", scope: !95, file: !94, line: 1916, type: !98, scopeLine: 1916, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !21, retainedNodes: !102)
!94 = !DIFile(filename: "library/core/src/cmp.rs", directory: "/rustc/59807616e1fa2540724bfbac14d7976d7e4a3860", checksumkind: CSK_MD5, checksum: "9b875f3ee90b4abbf50efdba3db39504")
!95 = !DINamespace(name: "{impl#64}", scope: !96)
!96 = !DINamespace(name: "impls", scope: !97)
!97 = !DINamespace(name: "cmp", scope: !33)
!98 = !DISubroutineType(types: !99)
!99 = !{!100, !101, !101}
!100 = !DIBasicType(name: "bool", size: 8, encoding: DW_ATE_boolean)
!101 = !DIDerivedType(tag: DW_TAG_pointer_type, name: "&u32", baseType: !22, size: 64, align: 64, dwarfAddressSpace: 0)
!102 = !{!92, !103}
!103 = !DILocalVariable(name: "other", arg: 2, scope: !93, file: !94, line: 1916, type: !101)
!104 = !DILocation(line: 0, scope: !93, inlinedAt: !105)
!105 = distinct !DILocation(line: 772, column: 12, scope: !106, inlinedAt: !131)
!106 = distinct !DISubprogram(name: "spec_next<u32>", linkageName: "_ZN89_$LT$core..ops..range..Range$LT$T$GT$$u20$as$u20$core..iter..range..RangeIteratorImpl$GT$9spec_next17h4317fe8f9a2e697dE", scope: !108, file: !107, line: 771, type: !111, scopeLine: 771, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !119, retainedNodes: !127)
!107 = !DIFile(filename: "library/core/src/iter/range.rs", directory: "/rustc/59807616e1fa2540724bfbac14d7976d7e4a3860", checksumkind: CSK_MD5, checksum: "e302cc3146df1591d87c4742d277fd2d")
!108 = !DINamespace(name: "{impl#5}", scope: !109)
!109 = !DINamespace(name: "range", scope: !110)
!110 = !DINamespace(name: "iter", scope: !33)
!111 = !DISubroutineType(types: !112)
!112 = !{!113, !126}
!113 = !DICompositeType(tag: DW_TAG_structure_type, name: "Option<u32>", scope: !70, file: !14, size: 64, align: 32, flags: DIFlagPublic, elements: !114, templateParams: !21, identifier: "6f9cf68b0721c153842fac1aca06aca0")
!114 = !{!115}
!115 = !DICompositeType(tag: DW_TAG_variant_part, scope: !113, file: !14, size: 64, align: 32, elements: !116, templateParams: !21, identifier: "52547bc7e29ba4c3a424c45f3b6ad9d5", discriminator: !125)
!116 = !{!117, !121}
!117 = !DIDerivedType(tag: DW_TAG_member, name: "None", scope: !115, file: !14, baseType: !118, size: 64, align: 32, extraData: i32 0)
!118 = !DICompositeType(tag: DW_TAG_structure_type, name: "None", scope: !113, file: !14, size: 64, align: 32, flags: DIFlagPublic, elements: !21, templateParams: !119, identifier: "2d35c67b0b954dbe72d9ec7c545db516")
!119 = !{!120}
!120 = !DITemplateTypeParameter(name: "T", type: !22)
!121 = !DIDerivedType(tag: DW_TAG_member, name: "Some", scope: !115, file: !14, baseType: !122, size: 64, align: 32, extraData: i32 1)
!122 = !DICompositeType(tag: DW_TAG_structure_type, name: "Some", scope: !113, file: !14, size: 64, align: 32, flags: DIFlagPublic, elements: !123, templateParams: !119, identifier: "8398ebe1588ef464fb4c1616d021a5e8")
!123 = !{!124}
!124 = !DIDerivedType(tag: DW_TAG_member, name: "__0", scope: !122, file: !14, baseType: !22, size: 32, align: 32, offset: 32, flags: DIFlagPublic)
!125 = !DIDerivedType(tag: DW_TAG_member, scope: !113, file: !14, baseType: !22, size: 32, align: 32, flags: DIFlagArtificial)
!126 = !DIDerivedType(tag: DW_TAG_pointer_type, name: "&mut core::ops::range::Range<u32>", baseType: !30, size: 64, align: 64, dwarfAddressSpace: 0)
!127 = !{!128, !129}
!128 = !DILocalVariable(name: "self", arg: 1, scope: !106, file: !107, line: 771, type: !126)
!129 = !DILocalVariable(name: "old", scope: !130, file: !107, line: 773, type: !22, align: 32)
!130 = distinct !DILexicalBlock(scope: !106, file: !107, line: 773, column: 13)
!131 = distinct !DILocation(line: 857, column: 14, scope: !132, inlinedAt: !138)
!132 = distinct !DISubprogram(name: "next<u32>", linkageName: "_ZN4core4iter5range101_$LT$impl$u20$core..iter..traits..iterator..Iterator$u20$for$u20$core..ops..range..Range$LT$A$GT$$GT$4next17h0428d7dbb59cb017E", scope: !133, file: !107, line: 856, type: !111, scopeLine: 856, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !136, retainedNodes: !134)
!133 = !DINamespace(name: "{impl#6}", scope: !109)
!134 = !{!135}
!135 = !DILocalVariable(name: "self", arg: 1, scope: !132, file: !107, line: 856, type: !126)
!136 = !{!137}
!137 = !DITemplateTypeParameter(name: "A", type: !22)
!138 = distinct !DILocation(line: 7, column: 14, scope: !29)
!139 = !DILocation(line: 0, scope: !106, inlinedAt: !131)
!140 = !DILocation(line: 0, scope: !132, inlinedAt: !138)
!141 = !DILocation(line: 0, scope: !7)
!142 = !DILocation(line: 0, scope: !27)
!143 = !DILocation(line: 0, scope: !29)
!144 = !DILocation(line: 1916, column: 50, scope: !93, inlinedAt: !105)
!145 = !DILocation(line: 772, column: 12, scope: !106, inlinedAt: !131)
!146 = !DILocation(line: 0, scope: !130, inlinedAt: !131)
!147 = !DILocalVariable(name: "start", arg: 1, scope: !148, file: !107, line: 211, type: !22)
!148 = distinct !DISubprogram(name: "forward_unchecked", linkageName: "_RNvXsB_NtNtCsgEmfK2I1SDS_4core4iter5rangemNtB5_4Step17forward_unchecked", scope: !149, file: !107, line: 211, type: !150, scopeLine: 211, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !21, retainedNodes: !152)
!149 = !DINamespace(name: "{impl#39}", scope: !109)
!150 = !DISubroutineType(types: !151)
!151 = !{!22, !22, !20}
!152 = !{!147, !153}
!153 = !DILocalVariable(name: "n", arg: 2, scope: !148, file: !107, line: 211, type: !20)
!154 = !DILocation(line: 0, scope: !148, inlinedAt: !155)
!155 = distinct !DILocation(line: 775, column: 35, scope: !130, inlinedAt: !131)
!156 = !DILocalVariable(name: "self", arg: 1, scope: !157, file: !158, line: 832, type: !22)
!157 = distinct !DISubprogram(name: "unchecked_add", linkageName: "_RNvMs6_NtCsgEmfK2I1SDS_4core3numm13unchecked_add", scope: !159, file: !158, line: 832, type: !161, scopeLine: 832, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !21, retainedNodes: !190)
!158 = !DIFile(filename: "library/core/src/num/uint_macros.rs", directory: "/rustc/59807616e1fa2540724bfbac14d7976d7e4a3860", checksumkind: CSK_MD5, checksum: "de2f29a3485fc28d710ba6c3062e6efa")
!159 = !DINamespace(name: "{impl#8}", scope: !160)
!160 = !DINamespace(name: "num", scope: !33)
!161 = !DISubroutineType(types: !162)
!162 = !{!22, !22, !22, !163}
!163 = !DIDerivedType(tag: DW_TAG_pointer_type, name: "&core::panic::location::Location", baseType: !164, size: 64, align: 64, dwarfAddressSpace: 0)
!164 = !DICompositeType(tag: DW_TAG_structure_type, name: "Location", scope: !165, file: !14, size: 192, align: 64, flags: DIFlagPublic, elements: !167, templateParams: !21, identifier: "c23b7de1297af8f4a89df3da49f37ee6")
!165 = !DINamespace(name: "location", scope: !166)
!166 = !DINamespace(name: "panic", scope: !33)
!167 = !{!168, !180, !181, !182}
!168 = !DIDerivedType(tag: DW_TAG_member, name: "filename", scope: !164, file: !14, baseType: !169, size: 128, align: 64, flags: DIFlagPrivate)
!169 = !DICompositeType(tag: DW_TAG_structure_type, name: "NonNull<str>", scope: !47, file: !14, size: 128, align: 64, flags: DIFlagPublic, elements: !170, templateParams: !178, identifier: "cc7383b2ce73f6838bfb6ae828fb6ae6")
!170 = !{!171}
!171 = !DIDerivedType(tag: DW_TAG_member, name: "pointer", scope: !169, file: !14, baseType: !172, size: 128, align: 64, flags: DIFlagPrivate)
!172 = !DICompositeType(tag: DW_TAG_structure_type, name: "*const str", file: !14, size: 128, align: 64, elements: !173, templateParams: !21, identifier: "238a44609877474087c05adf26cd41fa")
!173 = !{!174, !177}
!174 = !DIDerivedType(tag: DW_TAG_member, name: "data_ptr", scope: !172, file: !14, baseType: !175, size: 64, align: 64)
!175 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !176, size: 64, align: 64, dwarfAddressSpace: 0)
!176 = !DIBasicType(name: "u8", size: 8, encoding: DW_ATE_unsigned)
!177 = !DIDerivedType(tag: DW_TAG_member, name: "length", scope: !172, file: !14, baseType: !20, size: 64, align: 64, offset: 64)
!178 = !{!179}
!179 = !DITemplateTypeParameter(name: "T", type: !176)
!180 = !DIDerivedType(tag: DW_TAG_member, name: "line", scope: !164, file: !14, baseType: !22, size: 32, align: 32, offset: 128, flags: DIFlagPrivate)
!181 = !DIDerivedType(tag: DW_TAG_member, name: "col", scope: !164, file: !14, baseType: !22, size: 32, align: 32, offset: 160, flags: DIFlagPrivate)
!182 = !DIDerivedType(tag: DW_TAG_member, name: "_filename", scope: !164, file: !14, baseType: !183, align: 8, offset: 192, flags: DIFlagPrivate)
!183 = !DICompositeType(tag: DW_TAG_structure_type, name: "PhantomData<&str>", scope: !57, file: !14, align: 8, flags: DIFlagPublic, elements: !21, templateParams: !184, identifier: "e16ac355808b6aef9fb50b5f125fee05")
!184 = !{!185}
!185 = !DITemplateTypeParameter(name: "T", type: !186)
!186 = !DICompositeType(tag: DW_TAG_structure_type, name: "&str", file: !14, size: 128, align: 64, elements: !187, templateParams: !21, identifier: "9277eecd40495f85161460476aacc992")
!187 = !{!188, !189}
!188 = !DIDerivedType(tag: DW_TAG_member, name: "data_ptr", scope: !186, file: !14, baseType: !175, size: 64, align: 64)
!189 = !DIDerivedType(tag: DW_TAG_member, name: "length", scope: !186, file: !14, baseType: !20, size: 64, align: 64, offset: 64)
!190 = !{!156, !191}
!191 = !DILocalVariable(name: "rhs", arg: 2, scope: !157, file: !158, line: 832, type: !22)
!192 = !DILocation(line: 0, scope: !157, inlinedAt: !193)
!193 = distinct !DILocation(line: 213, column: 28, scope: !148, inlinedAt: !155)
!194 = !DILocation(line: 844, column: 17, scope: !157, inlinedAt: !193)
!195 = !DILocation(line: 0, scope: !40)
!196 = !DILocalVariable(name: "count", scope: !197, file: !198, line: 651, type: !20, align: 64)
!197 = distinct !DISubprogram(name: "add<i16>", linkageName: "_ZN4core3ptr8non_null16NonNull$LT$T$GT$3add17h2d0527bfdfa710cfE", scope: !46, file: !198, line: 651, type: !199, scopeLine: 651, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !52, declaration: !201, retainedNodes: !202)
!198 = !DIFile(filename: "library/core/src/ptr/non_null.rs", directory: "/rustc/59807616e1fa2540724bfbac14d7976d7e4a3860", checksumkind: CSK_MD5, checksum: "e5222a5160165ba1cd09076ad7a11733")
!199 = !DISubroutineType(types: !200)
!200 = !{!46, !46, !20}
!201 = !DISubprogram(name: "add<i16>", linkageName: "_ZN4core3ptr8non_null16NonNull$LT$T$GT$3add17h2d0527bfdfa710cfE", scope: !46, file: !198, line: 651, type: !199, scopeLine: 651, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagOptimized, templateParams: !52)
!202 = !{!203, !196}
!203 = !DILocalVariable(name: "self", arg: 1, scope: !197, file: !198, line: 651, type: !46)
!204 = !DILocation(line: 0, scope: !197, inlinedAt: !205)
!205 = distinct !DILocation(line: 185, column: 40, scope: !87, inlinedAt: !91)
!206 = !DILocation(line: 0, scope: !85, inlinedAt: !91)
!207 = !DILocation(line: 0, scope: !87, inlinedAt: !91)
!208 = !DILocalVariable(name: "self", arg: 1, scope: !209, file: !198, line: 1719, type: !213)
!209 = distinct !DISubprogram(name: "eq<i16>", linkageName: "_ZN78_$LT$core..ptr..non_null..NonNull$LT$T$GT$$u20$as$u20$core..cmp..PartialEq$GT$2eq17hcc328b53f71fe861E", scope: !210, file: !198, line: 1719, type: !211, scopeLine: 1719, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !52, retainedNodes: !214)
!210 = !DINamespace(name: "{impl#16}", scope: !47)
!211 = !DISubroutineType(types: !212)
!212 = !{!100, !213, !213}
!213 = !DIDerivedType(tag: DW_TAG_pointer_type, name: "&core::ptr::non_null::NonNull<i16>", baseType: !46, size: 64, align: 64, dwarfAddressSpace: 0)
!214 = !{!208, !215}
!215 = !DILocalVariable(name: "other", arg: 2, scope: !209, file: !198, line: 1719, type: !213)
!216 = !DILocation(line: 1719, column: 11, scope: !209, inlinedAt: !217)
!217 = distinct !DILocation(line: 180, column: 28, scope: !87, inlinedAt: !91)
!218 = !DILocation(line: 1719, column: 18, scope: !209, inlinedAt: !217)
!219 = !DILocation(line: 180, column: 28, scope: !87, inlinedAt: !91)
!220 = !DILocation(line: 6, column: 21, scope: !7)
!221 = !DILocation(line: 13, column: 2, scope: !7)
!222 = !DILocation(line: 659, column: 28, scope: !197, inlinedAt: !205)
!223 = !DILocation(line: 0, scope: !62)
!224 = !DILocalVariable(name: "self", arg: 1, scope: !225, file: !226, line: 298, type: !12)
!225 = distinct !DISubprogram(name: "rotate_left", linkageName: "_RNvMs0_NtCsgEmfK2I1SDS_4core3numl11rotate_left", scope: !227, file: !226, line: 298, type: !228, scopeLine: 298, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !21, retainedNodes: !230)
!226 = !DIFile(filename: "library/core/src/num/int_macros.rs", directory: "/rustc/59807616e1fa2540724bfbac14d7976d7e4a3860", checksumkind: CSK_MD5, checksum: "25372f0d2fb76edc2f95599cb5b8df1b")
!227 = !DINamespace(name: "{impl#2}", scope: !160)
!228 = !DISubroutineType(types: !229)
!229 = !{!12, !12, !22}
!230 = !{!224, !231}
!231 = !DILocalVariable(name: "n", arg: 2, scope: !225, file: !226, line: 298, type: !22)
!232 = !DILocation(line: 0, scope: !225, inlinedAt: !233)
!233 = distinct !DILocation(line: 9, column: 27, scope: !62)
!234 = !DILocalVariable(name: "n", arg: 2, scope: !235, file: !158, line: 385, type: !22)
!235 = distinct !DISubprogram(name: "rotate_left", linkageName: "_RNvMs6_NtCsgEmfK2I1SDS_4core3numm11rotate_left", scope: !159, file: !158, line: 385, type: !236, scopeLine: 385, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !21, retainedNodes: !238)
!236 = !DISubroutineType(types: !237)
!237 = !{!22, !22, !22}
!238 = !{!239, !234}
!239 = !DILocalVariable(name: "self", arg: 1, scope: !235, file: !158, line: 385, type: !22)
!240 = !DILocation(line: 0, scope: !235, inlinedAt: !241)
!241 = distinct !DILocation(line: 299, column: 34, scope: !225, inlinedAt: !233)
!242 = !DILocalVariable(name: "x", arg: 1, scope: !243, file: !244, line: 2025, type: !22)
!243 = distinct !DISubprogram(name: "rotate_left<u32>", linkageName: "_ZN4core10intrinsics11rotate_left17hcdd102ed3d2fce48E", scope: !245, file: !244, line: 2025, type: !236, scopeLine: 2025, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !119, retainedNodes: !246)
!244 = !DIFile(filename: "library/core/src/intrinsics/mod.rs", directory: "/rustc/59807616e1fa2540724bfbac14d7976d7e4a3860", checksumkind: CSK_MD5, checksum: "b1b7915c1b8b57766c20270acae549ce")
!245 = !DINamespace(name: "intrinsics", scope: !33)
!246 = !{!242, !247}
!247 = !DILocalVariable(name: "shift", arg: 2, scope: !243, file: !244, line: 2025, type: !22)
!248 = !DILocation(line: 0, scope: !243, inlinedAt: !249)
!249 = distinct !DILocation(line: 386, column: 20, scope: !235, inlinedAt: !241)
!250 = !DILocation(line: 2029, column: 14, scope: !243, inlinedAt: !249)
!251 = !DILocation(line: 9, column: 54, scope: !62)
!252 = !DILocalVariable(name: "small", arg: 1, scope: !253, file: !254, line: 79, type: !18)
!253 = distinct !DISubprogram(name: "from", linkageName: "_RNvXs1g_NtNtCsgEmfK2I1SDS_4core7convert3numlINtB8_4FromsE4from", scope: !255, file: !254, line: 79, type: !258, scopeLine: 79, flags: DIFlagPrototyped, spFlags: DISPFlagLocalToUnit | DISPFlagDefinition | DISPFlagOptimized, unit: !5, templateParams: !21, retainedNodes: !260)
!254 = !DIFile(filename: "library/core/src/convert/num.rs", directory: "/rustc/59807616e1fa2540724bfbac14d7976d7e4a3860", checksumkind: CSK_MD5, checksum: "5c89b4a3c13ad525a8a6672c69b7f326")
!255 = !DINamespace(name: "{impl#80}", scope: !256)
!256 = !DINamespace(name: "num", scope: !257)
!257 = !DINamespace(name: "convert", scope: !33)
!258 = !DISubroutineType(types: !259)
!259 = !{!12, !18}
!260 = !{!252}
!261 = !DILocation(line: 0, scope: !253, inlinedAt: !262)
!262 = distinct !DILocation(line: 9, column: 44, scope: !62)
!263 = !DILocation(line: 82, column: 17, scope: !253, inlinedAt: !262)
!264 = !DILocation(line: 9, column: 13, scope: !62)
!265 = !DILocation(line: 1720, column: 9, scope: !209, inlinedAt: !217)
